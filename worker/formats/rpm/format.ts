import type { Format } from "../format.ts";
import { LIBRARY_DIRECTORIES, mayBringLibrary } from "../../linux/libraries.ts";
import { RPM_CODECS } from "./compression.ts";
import type { OwnRpmFields } from "./description.ts";
import type { RpmFields } from "./package.ts";

export const rpm: Format<OwnRpmFields, RpmFields> = {
  compressions: RPM_CODECS,
  stores: { ownerNames: true, ownerIds: false, hardLinks: true, parents: false },
  installs: "package",
  licensePath: (name, file) => `usr/share/licenses/${name}/${file}`,
  libraryDirectories: LIBRARY_DIRECTORIES.fedora,
  sharesEqualFiles: true,
  libraryMode: 0o755,
  hasOwnMacros: true,
  identify: ({ metadata: { name, architecture = "noarch", requires, recommends, autoDependencies } }) => ({
    name,
    architecture,
    hasRelations: Boolean(autoDependencies) || mayBringLibrary([requires, recommends]),
  }),
  label: async (request, path) => (await import("./reader.ts")).labelOf(request, path),
  schema: async () => (await import("./schema.ts")).fieldsSchema,
  describe: async (options) => (await import("./description.ts")).describeRpm(options),
  fieldsOf: async (...args) => (await import("./description.ts")).fieldsOf(...args),
  command: async () => (await import("./command.ts")).command,
  write: async (...args) => (await import("./package.ts")).writePackage(...args),
  async read(request, path, { name, scratchBeside, headersOnly }) {
    const { readRpm } = await import("./reader.ts");
    return readRpm(request, path, { name, scratchBeside: headersOnly ? undefined : scratchBeside });
  },
};
