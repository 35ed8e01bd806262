import { USUAL_TIME } from "../model/entry.ts";
import { cleanPath } from "../common/paths.ts";
import { rpm } from "../formats/rpm/format.ts";
import { parseUnsigned } from "../formats/rpm/metadata.ts";
import { WrittenParts } from "../formats/rpm/spec/file-names.ts";
import { buildTimeSetting, sourceDateSetting } from "../formats/rpm/spec/settings.ts";
import { fileDestination } from "../packaging/destination.ts";
import { pack } from "../packaging/pack.ts";
import type { Request } from "../runtime/request.ts";
import { defineAction } from "./shared/action.ts";
import { destinationsOf, manifestLayout, stepsOf } from "./shared/layout.ts";
import { type RpmFlags, TagReader, rpmFlags } from "./shared/rpm-tags.ts";
import { loadStamps, publishStamped } from "./shared/stamping.ts";

function sourceDateOf(
  request: Request,
  { source_date_epoch: seconds, source_date_epoch_file: path }: RpmFlags,
): number | undefined {
  return path === undefined ? seconds : parseUnsigned(`source date in ${path}`, request.disk.readText(path).trim());
}

export default defineAction(rpmFlags, async (flags, request) => {
  const status = await loadStamps(request, flags);
  const reader = new TagReader(request, flags, status);
  const { spec } = reader;
  const metadata = reader.read();
  const stamps = status.withKeys({ final_version: metadata.version });
  const sourceDate = sourceDateOf(request, flags) ?? sourceDateSetting(spec, metadata.changelog);
  const written = new WrittenParts();
  const buildTime = sourceDate ?? stamps.mtime ?? USUAL_TIME;
  const source = await manifestLayout(request, flags, {
    parents: false,
    mtime: buildTime,
    stamps: { ...stamps, fillLinkTarget: (text, what) => stamps.fillLinkTarget(spec.strict(text, what), what) },
    conventions: {
      pathOf({ dest, src, origin }) {
        const what = `${origin}: the path`;
        const length = dest.includes("%") ? written.lengthOf(dest, src) : 0;
        const expanded = spec.strict(dest.slice(0, length), what) + dest.slice(length);
        return cleanPath(stamps.fillPath(expanded, what), origin);
      },
    },
  });
  const destination = fileDestination(request, flags.output);
  await pack(request, {
    format: rpm,
    source,
    steps: { ...stepsOf(flags, buildTime), latestMtime: sourceDate, deduplicate: flags.deduplicate },
    fields: { metadata: { ...metadata, buildTime: buildTimeSetting(spec) ?? buildTime } },
    encoding: {},
    destinations: destinationsOf(request, flags, destination),
  });
  await publishStamped(request, flags, stamps, destination.output());
});
