// Manifests of version 1 may also name a role by an attribute of its own, as the first releases' rules did.
import type { Attributes } from "../../model/entry.ts";
import { DOCUMENT_TYPES, type Role, ROLE_KEY } from "../../model/roles.ts";

/** `libdirs` are those of the manifest's programs so far. Only values that those rules wrote count. */
function olderRole(
  { binary, library, service, account, document }: Attributes,
  libdirs: Set<string>,
): Role | undefined {
  if (typeof binary === "string" && libdirs.add(binary)) return { kind: "program", libdir: binary };
  if (typeof library === "string" && libdirs.has(library)) return { kind: "library", libdir: library };
  if (typeof service === "string" && /^install(?: enable)?(?: restart)?(?: start)?$/.test(service)) {
    const wants = (word: string): boolean => service.split(" ").includes(word);
    return { kind: "unit", enable: wants("enable"), start: wants("start"), restart: wants("restart") };
  }
  if (account === true) return { kind: "account" };
  const type = DOCUMENT_TYPES.find((one) => one === document);
  return type && { kind: "document", type };
}

export function withOlderRole(attributes: Attributes, libdirs: Set<string>): Attributes {
  const role = ROLE_KEY in attributes ? undefined : olderRole(attributes, libdirs);
  return role ? { ...attributes, [ROLE_KEY]: role } : attributes;
}
