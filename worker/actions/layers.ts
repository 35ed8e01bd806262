import * as v from "valibot";
import { UsageError } from "../common/errors.ts";
import { groupBy } from "../common/groups.ts";
import { layerPart, MAIN } from "../formats/format.ts";
import { layer } from "../formats/oci/format.ts";
import { warnOfOtherPlatform } from "../formats/oci/platform.ts";
import { jsonLines } from "../runtime/lines.ts";
import { off } from "./shared/action.ts";
import { compressorOf } from "./shared/compressor.ts";
import { definePackager } from "./shared/packager.ts";
import { tarFlags, tarLayout } from "./shared/tar-plan.ts";
import { loadVersionedStamps } from "./shared/version.ts";

/** `output` is the last layer, with the rest. `descriptors` has one file for each of `outputs`, and one for it. */
const layerFlags = {
  ...tarFlags,
  layers: v.optional(v.array(v.strictTuple([v.string(), v.array(v.string())])), []),
  /** Those of `layers` that only a pkg_app has asked for. */
  automatic: v.optional(v.array(v.string()), []),
  /** Lines of JSON, each with a layer and an input that it selects. */
  selected: v.optional(v.string()),
  /** `output` is then this layer, and no other is written. */
  only_layer: v.optional(v.string()),
  outputs: v.optional(v.array(v.string()), []),
  descriptors: v.optional(v.array(v.string()), []),
  merged_usr: off,
  architecture: v.optional(v.string()),
  os: v.optional(v.string()),
};

/** `app-1.0.tar.gz` becomes `app-1.0.rest.tar.gz`, as the outputs are named. */
function withLayerName(template: string, name: string): string {
  return template.replace(/(?:\.tar)?(?:\.[a-z]+)?$/, (extension) => `.${name}${extension}`);
}

export default definePackager(layerFlags, async (flags, request) => {
  const { layers, outputs, descriptors } = flags;
  const others = flags.only_layer === undefined ? layers.length : 0;
  if (descriptors.length > 0 && (others !== outputs.length || descriptors.length !== outputs.length + 1)) {
    throw new UsageError("each of --layers needs one of --outputs, and each output one of --descriptors");
  }
  const { stamps, description } = await loadVersionedStamps(request, flags);
  const names = new Map([...layers.map(([name]) => [layerPart(name), name] as const), [MAIN, "rest"]]);
  const selected = groupBy(jsonLines<[string, string]>(request, flags.selected), ([name]) => name);
  return {
    format: layer,
    description,
    fields: { compressor: compressorOf(request, flags) },
    source: await tarLayout(request, flags, stamps),
    steps: {
      mtime: stamps.mtime ?? flags.mtime,
      layers: layers.map(([name, globs]) => ({
        name,
        globs,
        inputs: selected.has(name) ? new Set(selected.get(name)!.map(([, input]) => input)) : undefined,
        isAutomatic: flags.automatic.includes(name),
      })),
      onlyLayer: flags.only_layer,
      mergedUsr: flags.merged_usr,
      architecture: flags.architecture,
    },
    encoding: { compression: flags.compression, level: flags.compression_level },
    outputs: outputs.map((path, index) => [layerPart(layers[index]![0]), path]),
    stamps,
    stampedName: (template, part) => withLayerName(template, names.get(part)!),
    finish(files) {
      const programs = files.flatMap((file) => file.programs ?? []);
      if (!flags.writes_debug) warnOfOtherPlatform(request.report, programs, flags);
      for (const [index, path] of descriptors.entries()) {
        request.outputs.create(path).write(Buffer.from(`${files[index]!.fields!.get("descriptor")}\n`));
      }
    },
  };
});
