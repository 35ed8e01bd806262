// What must be settled before the plan, where a bundled copy would collide with the library that is shipped anyway.
import { posix } from "node:path";
import { isLibraryName } from "../../../linux/libraries.ts";
import type { Entry } from "../../../model/entry.ts";
import { type Role, type RoleKind, roleOf } from "../../../model/roles.ts";
import type { Declared } from "../../../plan/layout/manifest.ts";
import type { StepContext, StepOptions } from "../step.ts";

/** A sibling's library has a further extension in the plan, so that it collides with nothing. */
export function libraryNameOf({ role }: { readonly role?: Role | undefined }, path: string): string {
  return posix.basename(path, role?.kind === "siblingLibrary" ? ".sibling" : "");
}

/** Whether it is a library that is shipped on purpose. In a project, any library that is not bundled is one. */
export function isShipped({ role }: { readonly role?: Role | undefined }, path: string, options: StepOptions): boolean {
  if (role?.kind === "sharedLibrary" || role?.kind === "siblingLibrary") return true;
  if (role && role.kind !== "program") return false;
  return role?.isShared ?? (options.project !== undefined && isLibraryName(path));
}

/** Whether the step has work to do. */
export function concernsLibraries({ options }: StepContext, samples: readonly Entry[]): boolean {
  const has = (...kinds: RoleKind[]): boolean => samples.some(({ role }) => role && kinds.includes(role.kind));
  if (has("sharedLibrary", "linkerName", "pkgconfig", "siblingLibrary")) return true;
  if (options.project !== undefined && options.relocateTo !== undefined) return true;
  return (options.project !== undefined || options.siblings !== undefined) && has("program");
}

export function withoutCopies(declarations: readonly Declared[], options: StepOptions): readonly Declared[] {
  const shipped = declarations.filter((one) => one.type === "file" && isShipped(one, one.dest, options));
  if (shipped.length === 0) return declarations;
  const namesOf = (list: readonly Declared[]): Set<string> => new Set(list.map((one) => libraryNameOf(one, one.dest)));
  const all = namesOf(shipped.filter((one) => !roleOf(one, "siblingLibrary")?.isBundled));
  const own = namesOf(shipped.filter(({ role }) => role?.kind !== "siblingLibrary"));
  return declarations.filter(({ role, dest }) => {
    if (role?.kind !== "library" && role?.kind !== "siblingLibrary") return true;
    const name = libraryNameOf({ role }, dest);
    if (role.kind === "siblingLibrary" && role.isBundled && all.has(name)) return false;
    // Of two siblings with a library of one name, the first stands for both.
    return role.kind === "library" ? !all.has(name) : !own.has(name) && own.add(name);
  });
}
