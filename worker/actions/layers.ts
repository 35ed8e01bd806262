import * as v from "valibot";
import type { Entry } from "../common/entry.ts";
import { UsageError, quote } from "../common/errors.ts";
import { writeLayer } from "../formats/oci/layer.ts";
import { splitIntoLayers } from "../packaging/steps/layers.ts";
import type { Request } from "../runtime/request.ts";
import { defineAction } from "./shared/action.ts";
import { compressorOf } from "./shared/compressor.ts";
import { loadStamps } from "./shared/stamping.ts";
import { deduplicateIfAsked, planTar, tarFlags } from "./shared/tar-plan.ts";

/** `output` is the last layer, with the rest. `descriptors` has one file for each of `outputs`, and one for it. */
const layerFlags = {
  ...tarFlags,
  layers: v.optional(v.array(v.strictTuple([v.string(), v.array(v.string())])), []),
  outputs: v.optional(v.array(v.string()), []),
  descriptors: v.array(v.string()),
};

const ROOT_NAMES = new Set(["", "root", "wheel"]);

/** Such as the members of an rpm. A program that is setuid to that owner would be setuid to root. */
function warnOfNamesWithoutIds(request: Request, entries: readonly Entry[]): void {
  const isLost = (name: string, id: number): boolean => id === 0 && !ROOT_NAMES.has(name);
  const entry = entries.find(({ user, uid, group, gid }) => isLost(user, uid) || isLost(group, gid));
  if (!entry) return;
  const [name, id] = isLost(entry.user, entry.uid) ? [entry.user, "uid"] : [entry.group, "gid"];
  request.report.warn(
    `${entry.origin}: ${quote(entry.path)} will belong to root, not ${quote(name)}: an image goes by numbers, so set ${id}`,
  );
}

export default defineAction(layerFlags, async (flags, request) => {
  const paths = [...flags.outputs, flags.output];
  if (flags.layers.length !== flags.outputs.length || flags.descriptors.length !== paths.length) {
    throw new UsageError("each of --layers needs one of --outputs, and each output one of --descriptors");
  }
  const stamps = await loadStamps(request, flags);
  const planned = await planTar(request, flags, stamps);
  warnOfNamesWithoutIds(request, planned);
  const globs = flags.layers.map(([, globsOfLayer]) => globsOfLayer);
  const layers = await request.clock.timed("split", () =>
    splitIntoLayers(request, planned, globs, stamps.mtime ?? flags.mtime),
  );
  flags.layers.forEach(([name], index) => {
    if (layers[index]!.length === 0) request.report.warn(`the layer ${quote(name)} is empty: its globs took nothing`);
  });

  const options = {
    compression: { codec: flags.compression, level: flags.compression_level },
    compressor: compressorOf(request, flags),
  };
  for (const [index, path] of paths.entries()) {
    const entries = await deduplicateIfAsked(request, flags, layers[index]!);
    const output = request.outputs.create(path);
    const descriptor = await request.clock.timed("write", () => writeLayer(request, output, entries, options));
    request.outputs.create(flags.descriptors[index]!).write(Buffer.from(`${JSON.stringify(descriptor)}\n`));
  }
});
