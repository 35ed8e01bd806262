import * as v from "valibot";
import { UsageError } from "../common/errors.ts";
import { DEBUG, layerRole, MAIN } from "../formats/format.ts";
import { layer } from "../formats/oci/format.ts";
import { fileDestination } from "../packaging/destination.ts";
import { pack } from "../packaging/pack.ts";
import { defineAction, off } from "./shared/action.ts";
import { compressorOf } from "./shared/compressor.ts";
import { tarFlags, tarLayout, tarSteps } from "./shared/tar-plan.ts";
import { loadVersionedStamps } from "./shared/version.ts";

/** `output` is the last layer, with the rest. `descriptors` has one file for each of `outputs`, and one for it. */
const layerFlags = {
  ...tarFlags,
  layers: v.optional(v.array(v.strictTuple([v.string(), v.array(v.string())])), []),
  outputs: v.optional(v.array(v.string()), []),
  descriptors: v.optional(v.array(v.string()), []),
  merged_usr: off,
  architecture: v.optional(v.string()),
};

export default defineAction(layerFlags, async (flags, request) => {
  const paths = [...flags.outputs, flags.output];
  if (
    !flags.writes_debug &&
    (flags.layers.length !== flags.outputs.length || flags.descriptors.length !== paths.length)
  ) {
    throw new UsageError("each of --layers needs one of --outputs, and each output one of --descriptors");
  }
  const stamps = await loadVersionedStamps(request, flags);
  const roles = flags.writes_debug ? [DEBUG] : [...flags.layers.map(([name]) => layerRole(name)), MAIN];
  const results = await pack(request, {
    format: layer,
    source: await tarLayout(request, flags, stamps),
    steps: {
      ...tarSteps(flags, stamps),
      layers: flags.layers,
      mergedUsr: flags.merged_usr,
      architecture: flags.architecture,
    },
    fields: { compressor: compressorOf(request, flags) },
    encoding: { compression: flags.compression, level: flags.compression_level },
    destinations: new Map(roles.map((role, index) => [role, fileDestination(request, paths[index]!)])),
  });
  for (const [index, path] of flags.descriptors.entries()) {
    request.outputs.create(path).write(Buffer.from(`${results[index]!.fields!.get("descriptor")}\n`));
  }
});
