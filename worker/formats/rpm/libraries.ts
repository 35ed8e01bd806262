// The relations that follow from a pkg_library, and from the libraries of siblings.
import { posix } from "node:path";
import { roleOf } from "../../model/roles.ts";
import type { Request } from "../../runtime/request.ts";
import type { Part } from "../format.ts";
import { fullVersion, type RpmMetadata } from "./metadata.ts";
import { type Relation, SENSE } from "./relations.ts";

/** Those that `auto_dependencies` would find. */
async function sonamesOf(request: Request, { entries }: Part): Promise<Relation[]> {
  const libraries = entries.filter((entry) => roleOf(entry, "program")?.isShared);
  if (libraries.length === 0) return [];
  const [{ inspectAll }, { relationsOf }] = await Promise.all([
    import("../../elf/inspect.ts"),
    import("./auto/scan.ts"),
  ]);
  return [...(await inspectAll(request, libraries))]
    .flatMap(([{ path }, inspection]) => relationsOf(inspection, posix.basename(path), true)?.provides ?? [])
    .map((name) => ({ name, flags: SENSE.foundProvide, version: "" }));
}

type AutoDependencies = NonNullable<RpmMetadata["autoDependencies"]>;

/** No rpm provides a private library. The relation to its sibling stands in for it. */
function withoutBundled(given: AutoDependencies, { borrowed = [] }: Part): AutoDependencies {
  const patterns = borrowed
    .filter(({ isBundled }) => isBundled)
    .map(({ soname }) => `^${soname.replaceAll(/[.+*?^$(){}|[\]\\]/g, "\\$&")}([(]|$)`);
  return { ...given, requiresExclude: [...(given.requiresExclude ?? []), ...patterns] };
}

export async function withLibraryRelations(request: Request, part: Part, metadata: RpmMetadata): Promise<RpmMetadata> {
  const { requires = [], derivedProvides = [], version } = metadata;
  const modules = part.entries
    .filter((entry) => roleOf(entry, "pkgconfig"))
    .map(({ path }) => ({
      name: `pkgconfig(${posix.basename(path, ".pc")})`,
      flags: SENSE.foundProvide | SENSE.equal,
      version,
    }));
  const named = new Set(requires.flatMap((text) => text.split(/[\s,<=>]+/)));
  // Fedora wants the packages of one source to need each other's exact version.
  const siblings = (part.borrowed ?? [])
    .filter((one) => !named.has(one.package))
    .map((one) => [one.package, one.hasSameVersion ? fullVersion(metadata) : one.version].filter(Boolean).join(" = "));
  const sonames = metadata.autoDependencies ? [] : await sonamesOf(request, part);
  return {
    ...metadata,
    autoDependencies: metadata.autoDependencies && withoutBundled(metadata.autoDependencies, part),
    requires: [...requires, ...new Set(siblings)],
    derivedProvides: [...derivedProvides, ...modules, ...sonames],
  };
}
