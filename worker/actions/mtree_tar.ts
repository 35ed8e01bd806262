import * as v from "valibot";
import { CODEC_NAMES } from "../codecs/index.ts";
import type { Entry } from "../model/entry.ts";
import { parseBsdtarArgs } from "../formats/mtree/bsdtar-args.ts";
import { compileExclusions } from "../formats/mtree/exclude.ts";
import { readMtree } from "../formats/mtree/reader.ts";
import { tar } from "../formats/tar/format.ts";
import gnuFormat from "../formats/tar/gnu.task.ts";
import { BLOCK_BYTES, tarHeaderOf } from "../formats/tar/header.ts";
import { needsPaxRecords } from "../formats/tar/pax-header.ts";
import paxFormat from "../formats/tar/pax.task.ts";
import ustarFormat from "../formats/tar/ustar.task.ts";
import { Srcs } from "../plan/mtree/srcs.ts";
import { planMtree, warnOfOmittedModes } from "../plan/mtree/entries.ts";
import { compressorFlags, compressorOf } from "./shared/compressor.ts";
import { definePackager } from "./shared/packager.ts";

const DIALECTS = {
  // Restricted pax adds no header for the sake of a fraction alone.
  paxr: { format: paxFormat, keepsFraction: (entry: Entry) => needsPaxRecords(tarHeaderOf(entry)) },
  pax: { format: paxFormat, keepsFraction: () => true },
  ustar: { format: ustarFormat, keepsFraction: () => false },
  gnutar: { format: gnuFormat, keepsFraction: () => false },
};

export default definePackager(
  {
    mtree: v.string(),
    srcs: v.optional(v.string()),
    unused_inputs: v.optional(v.string()),
    /** Whether Bazel may put the archive into a shared cache. */
    is_shared: v.optional(v.boolean(), false),
    args: v.optional(v.array(v.string()), []),
    compression: v.optional(v.picklist(CODEC_NAMES), "none"),
    ...compressorFlags,
  },
  async (flags, request) => {
    const { compression, dialect, exclusions } = parseBsdtarArgs(flags.args, flags.compression);
    const { format, keepsFraction } = DIALECTS[dialect];
    const srcs = new Srcs(request, flags.srcs);
    const isExcluded = compileExclusions(exclusions);
    const lines = await request.clock.timed("mtree", () => readMtree(request, flags.mtree));
    const kept = lines.filter((line) => !isExcluded(line));
    async function readArchive(path: string): Promise<readonly Entry[]> {
      return (await (await import("../packaging/reading/unpacked.ts")).readUnpacked(request, path, flags.output))
        .entries;
    }
    const entries = await request.clock.timed("plan", () =>
      planMtree(request, kept, { name: flags.mtree, srcs, keepsFraction, readArchive }),
    );

    if (flags.is_shared) warnOfOmittedModes(request, kept, flags.mtree);

    return {
      format: tar,
      source: { entries },
      steps: { mtime: 0 },
      fields: { compressor: compressorOf(request, flags), format, recordBytes: BLOCK_BYTES },
      encoding: { compression: compression.codec, level: compression.level },
      async finish() {
        if (flags.unused_inputs === undefined) return;
        // These may be among srcs too, and the archive depends on them without holding them.
        for (const path of [flags.mtree, flags.compressor]) if (path !== undefined) srcs.claim(path);
        const unused = await srcs.unused();
        request.outputs.create(flags.unused_inputs).write(Buffer.from(unused.map((path) => `${path}\n`).join("")));
      },
    };
  },
);
