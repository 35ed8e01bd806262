// The choices that a packager may make its own way, and how they are made if it does not.
import { cleanPath, joinPaths, parentOf } from "../../common/paths.ts";
import type { Settings } from "./attributes.ts";
import type { OnCollision } from "./listing.ts";
import { type Declared, declare } from "./manifest.ts";
import type { Stamps } from "../stamps/stamps.ts";
import type { UnpackedMember } from "../unpack/members.ts";

export type Defaults = Pick<Settings, "mode" | "uid" | "gid" | "user" | "group">;

/** A declaration that has its path in the package. */
export interface Placed {
  readonly declared: Declared;
  /** As written, with status keys filled. */
  readonly dest: string;
  readonly path: string;
  readonly src: string | undefined;
  readonly isParent: boolean;
  /** Set if it is one member of the archive that is declared. */
  readonly member?: UnpackedMember;
}

export interface Conventions {
  readonly pathOf: (declared: Declared, dest: string) => string;
  /** For what the declaration's own attributes leave open. */
  readonly defaultsOf: (declared: Declared, dest: string) => Defaults;
  /** Parents that are sorted in among the declarations. Any other comes just before the first entry in it. */
  readonly parentsOf: (placed: readonly Placed[]) => Placed[];
  readonly sortKey: (item: Placed) => string;
  /** Whether a directory in a tree sorts as if its path ended in a slash. */
  readonly sortsDirectoriesWithSlash: boolean;
  /** Whether a tree with nothing in it still gives its directory. */
  readonly listsEmptyTree: boolean;
  readonly onCollision: (item: Placed, previous: Placed | undefined) => OnCollision;
  /** Whether a directory that is declared after it was implied takes that one's place. */
  readonly replacesImplied: boolean;
}

function parentsOf(placed: readonly Placed[]): Placed[] {
  const parents = new Map<string, Placed>();
  for (const item of placed) {
    for (let path = parentOf(item.path); path !== "" && !parents.has(path); path = parentOf(path)) {
      const declared = declare({ type: "dir", dest: path, origin: item.declared.origin });
      parents.set(path, { declared, dest: path, path, src: undefined, isParent: true });
    }
  }
  return [...parents.values()];
}

export interface GeneralPolicy {
  readonly parents: boolean;
  readonly stamps?: Stamps | undefined;
  /** Status keys in it are filled here. */
  readonly packageDir?: string | undefined;
  /** Of entries that have none. Without it, a file's follows from its source. */
  readonly mode?: Settings["mode"] | undefined;
}

/** Every entry lies below `packageDir`, once, in the order of the paths. */
export function generalConventions(policy: GeneralPolicy): Conventions {
  const { packageDir = "", mode, parents, stamps } = policy;
  const directory = cleanPath(stamps?.fillPath(packageDir, "package_dir") ?? packageDir, "package_dir");
  return {
    pathOf: ({ origin }, dest) => joinPaths(directory, cleanPath(dest, origin)),
    defaultsOf: () => ({ mode }),
    parentsOf: parents ? parentsOf : () => [],
    sortKey: ({ path }) => path,
    sortsDirectoriesWithSlash: true,
    listsEmptyTree: true,
    onCollision: () => "settle",
    replacesImplied: true,
  };
}
