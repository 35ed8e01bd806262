import { basename } from "node:path";
import { tar } from "../formats/tar/format.ts";
import { compressorOf } from "./shared/compressor.ts";
import { definePackager } from "./shared/packager.ts";
import { tarFlags, tarLayout } from "./shared/tar-plan.ts";
import { loadVersionedStamps } from "./shared/version.ts";

export default definePackager(tarFlags, async (flags, request) => {
  const { stamps, description } = await loadVersionedStamps(request, flags);
  const mtime = stamps.mtime ?? flags.mtime;
  return {
    format: tar,
    description,
    fields: {
      label: { name: basename(flags.output).replace(/\.gz$/, ""), mtime },
      compressor: compressorOf(request, flags),
    },
    source: await tarLayout(request, flags, stamps),
    steps: { mtime },
    encoding: { compression: flags.compression, level: flags.compression_level },
    stamps,
  };
});
