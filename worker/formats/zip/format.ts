import { chosen, type Format } from "../format.ts";
import { isJarName, putManifestFirst } from "./jar.ts";
import { ZIP_METHOD_NAMES } from "./methods.ts";

export interface ZipFields {
  readonly impliedDirectories?: boolean | undefined;
  /** The zips that were merged, any of which may be a jar. */
  readonly merge?: readonly string[] | undefined;
}

export const zip: Format<ZipFields> = {
  compressions: ZIP_METHOD_NAMES,
  stores: { ownerNames: false, ownerIds: false, hardLinks: false, parents: true },
  schema: async () => ({ impliedDirectories: (await import("../../common/schema.ts")).switchSchema }),
  merge: async (request, into, merge) => (await import("./merge.ts")).mergeZips(request, into, merge),
  async write(request, destination, part, { impliedDirectories, merge }, encoding) {
    const { writeZip } = await import("./writer.ts");
    // Any other zip keeps rules_pkg's order.
    const ordered = merge?.length || isJarName(destination.path) ? putManifestFirst(part.entries) : part.entries;
    const entries = impliedDirectories === false ? ordered.filter(({ implied }) => !implied) : ordered;
    const packing = { method: chosen(encoding, ZIP_METHOD_NAMES), level: encoding.level };
    return { entries, programs: await destination.write((output) => writeZip(request, output, entries, packing)) };
  },
  read: async (request, path, { name }) => ({
    entries: await (await import("./reader.ts")).readZip(request, path, name),
  }),
};
