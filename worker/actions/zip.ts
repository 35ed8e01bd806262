import * as v from "valibot";
import { secondsSchema } from "../common/schema.ts";
import { zip } from "../formats/zip/format.ts";
import { ZIP_METHOD_NAMES } from "../formats/zip/methods.ts";
import { EARLIEST_TIME } from "../formats/zip/records.ts";
import { fileDestination } from "../packaging/destination.ts";
import { pack } from "../packaging/pack.ts";
import { defineAction } from "./shared/action.ts";
import { destinationsOf, manifestLayout, modeFlag, packageFlags, stepsOf } from "./shared/layout.ts";
import { publishStamped } from "./shared/stamping.ts";
import { loadVersionedStamps, versionFlags } from "./shared/version.ts";

/** zlib's name for its usual level, which rules_pkg hands on to it. */
const USUAL_LEVEL = -1;

const zipFlags = {
  ...packageFlags,
  ...versionFlags,
  output: v.string(),
  compression_type: v.optional(v.picklist(ZIP_METHOD_NAMES), "deflated"),
  compression_level: v.optional(v.number(), USUAL_LEVEL),
  deps: v.optional(v.array(v.string()), []),
  mode: modeFlag,
  package_dir: v.optional(v.string(), ""),
  timestamp: v.optional(secondsSchema, EARLIEST_TIME),
};

export default defineAction(zipFlags, async (flags, request) => {
  const stamps = await loadVersionedStamps(request, flags);
  const packageDir = stamps.fillPath(flags.package_dir, "package_dir");
  const policy = { parents: true, packageDir, mtime: flags.timestamp, mode: flags.mode, stamps };
  const destination = fileDestination(request, flags.output);
  const level = flags.compression_level === USUAL_LEVEL ? undefined : flags.compression_level;
  await pack(request, {
    format: zip,
    source: { ...(await manifestLayout(request, flags, policy)), merge: { archives: flags.deps, packageDir } },
    steps: stepsOf(flags, stamps.mtime ?? flags.timestamp),
    fields: { merge: flags.deps },
    encoding: { compression: flags.compression_type, level },
    destinations: destinationsOf(request, flags, destination),
  });
  await publishStamped(request, flags, stamps, destination.output());
});
