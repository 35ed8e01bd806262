import * as v from "valibot";
import { secondsSchema } from "../common/schema.ts";
import { zip } from "../formats/zip/format.ts";
import { ZIP_METHOD_NAMES } from "../formats/zip/methods.ts";
import { EARLIEST_TIME } from "../formats/zip/records.ts";
import { layoutFlags, manifestLayout, modeFlag } from "./shared/layout.ts";
import { definePackager } from "./shared/packager.ts";
import { loadVersionedStamps, versionFlags } from "./shared/version.ts";

/** zlib's name for its usual level, which rules_pkg hands on to it. */
const USUAL_LEVEL = -1;

const zipFlags = {
  ...layoutFlags,
  ...versionFlags,
  compression_type: v.optional(v.picklist(ZIP_METHOD_NAMES), "deflated"),
  compression_level: v.optional(v.number(), USUAL_LEVEL),
  deps: v.optional(v.array(v.string()), []),
  mode: modeFlag,
  package_dir: v.optional(v.string(), ""),
  timestamp: v.optional(secondsSchema, EARLIEST_TIME),
};

export default definePackager(zipFlags, async (flags, request) => {
  const { stamps, description } = await loadVersionedStamps(request, flags);
  const packageDir = stamps.fillPath(flags.package_dir, "package_dir");
  const policy = { parents: true, packageDir, mtime: flags.timestamp, mode: flags.mode, stamps };
  const level = flags.compression_level === USUAL_LEVEL ? undefined : flags.compression_level;
  return {
    format: zip,
    description,
    source: { ...(await manifestLayout(request, flags, policy)), merge: { archives: flags.deps, packageDir } },
    steps: { mtime: stamps.mtime ?? flags.timestamp },
    fields: { merge: flags.deps },
    encoding: { compression: flags.compression_type, level },
    stamps,
  };
});
