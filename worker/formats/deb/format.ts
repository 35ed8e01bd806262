import type { Format } from "../format.ts";
import { LIBRARY_DIRECTORIES, mayBringLibrary } from "../../linux/libraries.ts";
import { DEB_CODECS } from "./codecs.ts";
import type { DebFields } from "./package.ts";

export const deb: Format<DebFields> = {
  compressions: DEB_CODECS,
  stores: { ownerNames: true, ownerIds: true, hardLinks: true, parents: true },
  installs: "package",
  licensePath: (name) => `usr/share/doc/${name}/copyright`,
  libraryDirectories: LIBRARY_DIRECTORIES.debian,
  identify: ({ control }) => ({
    name: control.package,
    architecture: control.architecture || "all",
    hasRelations: mayBringLibrary([control.depends, control.preDepends, control.recommends]),
  }),
  label: async (...args) => (await import("./reader.ts")).labelOf(...args),
  schema: async () => (await import("./schema.ts")).fieldsSchema,
  describe: async () => (await import("./description.ts")).description,
  write: async (...args) => (await import("./package.ts")).writePackage(...args),
  read: async (request, path, options) => (await import("./reader.ts")).readDeb(request, path, options),
};
