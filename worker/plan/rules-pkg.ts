// Every oddity that an uncompressed pkg_tar needs to have rules_pkg's bytes. Packages and their hashes rely on them.
import { cleanPath, joinPaths, trimSlashes } from "../common/paths.ts";
import type { Mode } from "./layout/attributes.ts";
import type { Conventions } from "./layout/conventions.ts";

/** The attributes of `pkg_tar`. The maps are keyed by dest. */
export interface TarOptions {
  readonly packageDir: string;
  readonly allowDuplicates: boolean;
  readonly mode?: Mode | undefined;
  readonly modes?: ReadonlyMap<string, number> | undefined;
  readonly owner: readonly [number, number];
  readonly owners?: ReadonlyMap<string, readonly [number, number]> | undefined;
  readonly ownername: readonly [string, string];
  readonly ownernames?: ReadonlyMap<string, readonly [string, string]> | undefined;
}

/** What rules_pkg gives entries without a source when `mode` is empty. */
const MODES_WITHOUT_MODE: Readonly<Record<string, number>> = { dir: 0o644, symlink: 0o755 };

function namer(packageDir: string): Conventions["pathOf"] {
  const directory = cleanPath(packageDir, "package_dir");
  const isDotted = /^\.(?:\/|$)/.test(trimSlashes(packageDir));
  return ({ type, src, origin }, dest) => {
    const clean = cleanPath(dest, origin);
    // A link written with `./` keeps it, and escapes `package_dir`.
    if (type === "symlink" && dest.startsWith("./")) return `./${clean}`;
    // The `./` of a `package_dir` reaches links and plain files, but no directory, tree or empty file.
    if (isDotted && (type === "symlink" || (type === "file" && src))) return `./${joinPaths(directory, clean)}`;
    // A dest that starts with `package_dir` does not get it twice, unless it is a tree's.
    const isPrefixed = !isDotted && type !== "tree" && clean.startsWith(`${directory}/`);
    return isPrefixed ? clean : joinPaths(directory, clean);
  };
}

/** `modes`, `owners` and `ownernames` go by the dest as it is written, before `package_dir`. */
function defaulter(options: TarOptions): Conventions["defaultsOf"] {
  const byPath = <Value>(values: ReadonlyMap<string, Value> = new Map()): Map<string, Value> =>
    new Map([...values].map(([path, value]) => [trimSlashes(path), value]));
  const [modes, owners, names] = [byPath(options.modes), byPath(options.owners), byPath(options.ownernames)];
  return ({ type }, dest) => {
    const key = trimSlashes(dest);
    const [uid, gid] = owners.get(key) ?? options.owner;
    const [user, group] = names.get(key) ?? options.ownername;
    return { mode: modes.get(key) ?? options.mode ?? MODES_WITHOUT_MODE[type], uid, gid, user, group };
  };
}

export function rulesPkgTarConventions(options: TarOptions): Conventions {
  return {
    pathOf: namer(options.packageDir),
    defaultsOf: defaulter(options),
    // Its manifest is sorted by dest as it is written, and a parent is added when an entry first needs it.
    sortKey: ({ dest }) => dest,
    parentsOf: () => [],
    // It sorts a tree's paths as plain text, and learns of the tree's own directory only from a file in it.
    sortsDirectoriesWithSlash: false,
    listsEmptyTree: false,
    // Its manifest holds a dest once, so only dests that are written differently can repeat a path.
    onCollision: (item, previous) => (options.allowDuplicates && item.dest !== previous?.dest ? "repeat" : "settle"),
    // It has written the parent by the time that it sees the declaration.
    replacesImplied: false,
  };
}
