import type { Format } from "../format.ts";
import { LIBRARY_DIRECTORIES, mayBringLibrary } from "../../linux/libraries.ts";
import { DEB_CODECS } from "./codecs.ts";
import type { OwnDebFields } from "./description.ts";
import type { DebFields } from "./package.ts";

export const deb: Format<OwnDebFields, DebFields> = {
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
  describe: async (options) => (await import("./description.ts")).describeDeb(options),
  fieldsOf: async (...args) => (await import("./description.ts")).fieldsOf(...args),
  command: async () => (await import("./command.ts")).command,
  write: async (...args) => (await import("./package.ts")).writePackage(...args),
  read: async (request, path, options) => (await import("./reader.ts")).readDeb(request, path, options),
};
