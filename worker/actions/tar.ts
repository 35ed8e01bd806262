import { basename } from "node:path";
import { tar } from "../formats/tar/format.ts";
import { fileDestination } from "../packaging/destination.ts";
import { pack } from "../packaging/pack.ts";
import { defineAction } from "./shared/action.ts";
import { compressorOf } from "./shared/compressor.ts";
import { destinationsOf } from "./shared/layout.ts";
import { publishStamped } from "./shared/stamping.ts";
import { tarFlags, tarLayout, tarSteps } from "./shared/tar-plan.ts";
import { loadVersionedStamps } from "./shared/version.ts";

export default defineAction(tarFlags, async (flags, request) => {
  const stamps = await loadVersionedStamps(request, flags);
  const destination = fileDestination(request, flags.output);
  await pack(request, {
    format: tar,
    source: await tarLayout(request, flags, stamps),
    steps: tarSteps(flags, stamps),
    fields: {
      label: { name: basename(flags.output).replace(/\.gz$/, ""), mtime: stamps.mtime ?? flags.mtime },
      compressor: compressorOf(request, flags),
    },
    encoding: { compression: flags.compression, level: flags.compression_level },
    destinations: destinationsOf(request, flags, destination),
  });
  await publishStamped(request, flags, stamps, destination.output());
});
