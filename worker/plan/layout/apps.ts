// What the planner does for pkg_app, whose rule can neither match a glob nor read a file.
import { posix } from "node:path";
import { type PathTest, compileExcludes } from "../../common/glob.ts";
import { groupBy } from "../../common/groups.ts";
import { linesOf, sortByBytes } from "../../common/text.ts";
import { contentFrom } from "../../model/entry.ts";
import { type Role, roleOf } from "../../model/roles.ts";
import type { Request } from "../../runtime/request.ts";
import type { Declared } from "./manifest.ts";

/** As in rules/private/app/runfiles.bzl. A glob may start in the directory, among the runfiles, or in the workspace. */
const STARTS = ["", "app.runfiles/", "app.runfiles/_main/"];
const MAPPING = "app.runfiles/_repo_mapping";

const compiled = new WeakMap<Role, PathTest>();

/** A test for what the `exclude` of a pkg_app leaves out of a declaration. Its argument is a path in a tree, or empty. */
export function appExclusion(declared: Declared): PathTest | undefined {
  const role = roleOf(declared, "app");
  if (!role?.exclude) return undefined;
  if (!compiled.has(role)) compiled.set(role, compileExcludes(role.exclude));
  const matches = compiled.get(role)!;
  const top = declared.dest.split("/").slice(role.depth).join("/");
  return (inner) => {
    const path = inner === "" ? top : `${top}/${inner}`;
    return STARTS.some((start) => path.startsWith(start) && matches(path.slice(start.length)));
  };
}

/** The links to a file go with it. No glob leaves out the `programs`. */
export function isLeftOut(declared: Declared, programs?: ReadonlySet<string>): boolean {
  if (appExclusion(declared)?.("")) return true;
  if (declared.target === undefined || declared.target.startsWith("/")) return false;
  const dest = posix.join(declared.dest, "..", declared.target);
  return !programs?.has(dest) && (appExclusion({ ...declared, dest })?.("") ?? false);
}

/** Programs in one directory share their runfiles, and so need one mapping with the lines of each. */
function withMergedMappings(request: Request, declarations: readonly Declared[]): readonly Declared[] {
  const mappings = declarations.filter((one) => one.dest.endsWith(MAPPING) && one.src && roleOf(one, "app"));
  const merged = new Map<Declared, Declared[]>();
  for (const group of groupBy(mappings, ({ dest }) => dest).values()) {
    if (group.length === 1) continue;
    const lines = new Set(group.flatMap(({ src }) => [...linesOf(request.disk.readText(src!))].filter(Boolean)));
    const content = contentFrom(`${sortByBytes([...lines], (line) => line).join("\n")}\n`);
    group.forEach((one, index) => merged.set(one, index === 0 ? [{ ...one, src: undefined, content }] : []));
  }
  return merged.size === 0 ? declarations : declarations.flatMap((one) => merged.get(one) ?? one);
}

export function withAppsSettled(request: Request, declarations: readonly Declared[]): readonly Declared[] {
  if (!declarations.some(({ role }) => role?.kind === "app")) return declarations;
  const programs = new Set(declarations.flatMap((one) => (roleOf(one, "app")?.program ? one.dest : [])));
  return withMergedMappings(
    request,
    declarations.filter((declared) => !isLeftOut(declared, programs)),
  );
}
