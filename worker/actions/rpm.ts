import { USUAL_TIME } from "../model/entry.ts";
import { cleanPath } from "../common/paths.ts";
import { describeRpm } from "../formats/rpm/description.ts";
import { rpm } from "../formats/rpm/format.ts";
import { parseUnsigned } from "../formats/rpm/metadata.ts";
import { WrittenParts } from "../formats/rpm/spec/file-names.ts";
import { buildTimeSetting, sourceDateSetting } from "../formats/rpm/spec/settings.ts";
import type { Request } from "../runtime/request.ts";
import { manifestLayout } from "./shared/layout.ts";
import { definePackager } from "./shared/packager.ts";
import { type RpmFlags, TagReader, rpmFlags } from "./shared/rpm-tags.ts";
import { loadStamps } from "./shared/stamping.ts";

function sourceDateOf(
  request: Request,
  { source_date_epoch: seconds, source_date_epoch_file: path }: RpmFlags,
): number | undefined {
  return path === undefined ? seconds : parseUnsigned(`source date in ${path}`, request.disk.readText(path).trim());
}

export default definePackager(rpmFlags, async (flags, request) => {
  const status = await loadStamps(request, flags);
  const reader = new TagReader(request, flags, status);
  const { spec } = reader;
  const metadata = reader.read();
  const stamps = status.withKeys({ final_version: metadata.version, upstream_version: metadata.version });
  const sourceDate = sourceDateOf(request, flags) ?? sourceDateSetting(spec, metadata.changelog);
  const written = new WrittenParts();
  const buildTime = sourceDate ?? stamps.mtime ?? USUAL_TIME;
  const source = await manifestLayout(request, flags, {
    parents: false,
    mtime: buildTime,
    mode: flags.mode,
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
  return {
    format: rpm,
    ...describeRpm({ metadata: { ...metadata, buildTime: buildTimeSetting(spec) ?? buildTime } }),
    source,
    steps: { mtime: buildTime, latestMtime: sourceDate },
    stamps,
  };
});
