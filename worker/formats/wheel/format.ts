import { DEBUG, type Format } from "../format.ts";
import { zip } from "../zip/format.ts";
import type { OwnWheelFields } from "./description.ts";
import { escapedName, stemOf, type WheelFields, wheelName } from "./metadata.ts";
import type { WheelMetadata } from "./types.ts";

export const wheel: Format<OwnWheelFields, WheelFields, { metadata: WheelMetadata }> = {
  compressions: ["deflated", "stored"],
  stores: { ownerNames: false, ownerIds: false, hardLinks: false, parents: false },
  ignoredRoles: ["unit", "account"],
  fieldsOf: async (...args) => (await import("./description.ts")).fieldsOf(...args),
  arrange: (entries, fields) =>
    entries.flatMap((entry) => {
      // A py_binary's virtual environment has links to its interpreter and its packages, which an installer brings.
      if (entry.type === "dir" || (entry.type === "symlink" && entry.path.includes(".venv/"))) return [];
      // Users need not spell the version into the names of these two directories.
      return /^\.(?:data|dist-info)\//.test(entry.path) ? { ...entry, path: stemOf(fields) + entry.path } : entry;
    }),
  bundling: (fields) => ({
    name: escapedName(fields),
    dataDirectory: `${stemOf(fields)}.data`,
    external: fields.externalLibraries,
    directories: fields.libraryPaths,
    isAskedFor: fields.libraryPaths.length > 0 || fields.tags[2] === "auto",
  }),
  label: async (...args) => (await import("./label.ts")).labelOf(...args),
  schema: async () => (await import("./schema.ts")).fieldsSchema,
  describe: async ({ metadata }) => (await import("./description.ts")).describeWheel(metadata),
  command: async () => (await import("./command.ts")).command,
  async write(request, destination, part, fields, encoding) {
    if (part.name === DEBUG) return zip.write(request, destination, part, {}, encoding);
    const { withPlatform, writeWheel } = await import("./writer.ts");
    const final = await withPlatform(request, part, fields);
    const name = wheelName(final);
    const named = destination.named?.(name) ?? destination;
    const written = await writeWheel(request, named, part, final, encoding);
    return { ...written, path: named.path, fields: new Map([["Filename", name]]) };
  },
  read: (...args) => zip.read(...args),
};
