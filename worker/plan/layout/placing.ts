// Gives each declaration, and each member of an archive, its path in the package and its turn.
import { checkDirectoryBytes } from "../../common/limits.ts";
import { checkPathText, joinPaths, trimSlashes } from "../../common/paths.ts";
import { sortByBytes } from "../../common/text.ts";
import type { Request } from "../../runtime/request.ts";
import type { Conventions, Placed } from "./conventions.ts";
import type { Declared } from "./manifest.ts";
import type { LayoutPolicy } from "./policy.ts";

export async function placeAll(
  request: Request,
  declarations: readonly Declared[],
  policy: LayoutPolicy,
  conventions: Conventions,
): Promise<Placed[]> {
  const fill = (text: string, what: string): string => policy.stamps?.fillPath(text, what) ?? text;
  const directoriesOfArchives: Placed[] = [];
  const others: Placed[] = [];
  for (const given of declarations) {
    const declared = policy.move?.(given) ?? given;
    const { origin, src } = declared;
    const dest = declared.dest.includes("\0") ? fill(declared.dest, `${origin}: the path`) : declared.dest;
    if (!declared.archive) {
      const path = conventions.pathOf(declared, dest);
      checkPathText(path, origin);
      others.push({ declared, dest, path, src, isParent: false });
      continue;
    }
    // Without its `src`, none of the prefix can be taken for the archive's own name.
    const top = conventions.pathOf({ ...declared, src: undefined }, trimSlashes(dest));
    const { membersOf } = await import("../unpack/members.ts");
    for (const member of await membersOf(request, declared, top, policy.members ?? {})) {
      const [memberDest, path] = [joinPaths(trimSlashes(dest), member.path), joinPaths(top, member.path)];
      checkPathText(path, origin);
      const item = { declared, dest: memberDest, path, src: undefined, isParent: false, member };
      (member.inode.type === "dir" ? directoriesOfArchives : others).push(item);
    }
  }
  // The last declaration for a path wins, and so a `pkg_mkdirs` always does.
  const placed = [...directoriesOfArchives, ...others];
  checkDirectoryBytes(placed.map(({ path, declared }) => ({ path, origin: declared.origin })));
  return inOrder(placed, conventions);
}

function inOrder(placed: Placed[], conventions: Conventions): Placed[] {
  // The first entry for a path is kept, so of equals the last one declared comes first. A tree follows its directory.
  const isTree = ({ declared, member }: Placed): boolean => declared.type === "tree" && !member;
  const lastFirst = placed.toReversed();
  const all = [...lastFirst.filter((item) => !isTree(item)), ...lastFirst.filter(isTree)];
  return sortByBytes([...all, ...conventions.parentsOf(placed)], conventions.sortKey);
}
