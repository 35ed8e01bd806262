// The members that a pkg_unpack takes from its archive, ready to be placed among the other declarations.
import { isDeepStrictEqual } from "node:util";
import { type Attributes, type Content, type Entry, type Origin } from "../../model/entry.ts";
import { PackagingError, quote } from "../../common/errors.ts";
import { joinPaths } from "../../common/paths.ts";
import type { Request } from "../../runtime/request.ts";
import type { Settings } from "../layout/attributes.ts";
import type { Declared } from "../layout/manifest.ts";
import { holdersOf } from "./named.ts";
import { selectMembers } from "./select.ts";
import { memberSettings } from "./settings.ts";

/** For the members of an archive that is unpacked into the package. */
export interface MemberPolicy {
  /** For a format without hard links, devices and pipes. A hard link becomes a copy. */
  readonly plainFilesOnly?: boolean | undefined;
  /** Such a directory takes no owner from the declaration. */
  readonly isSystemDirectory?: ((path: string) => boolean) | undefined;
  /** Whether the package must not own a system directory at all. */
  readonly disownsSystemDirectories?: boolean | undefined;
  /** Other names for the owner of a member that has ids too. */
  readonly ownerNamesOf?: ((member: Entry) => Pick<Entry, "user" | "group">) | undefined;
}

export interface UnpackedMember extends Origin {
  /** Below the archive's `dest`. */
  readonly path: string;
  /** As the archive has it. For a hard link, the file that it repeats. */
  readonly inode: Entry;
  readonly content: Content | undefined;
  readonly attributes: Attributes;
  readonly settings: Settings;
  /** A directory that the package has only as a parent. */
  readonly implied: boolean;
  /** Shared by the members that are to be hard links of one another. */
  names?: { readonly members: UnpackedMember[]; firstPath?: string };
}

/** The names of one file. Those that `modes` has given another mode are another file. */
function joinNames(members: readonly UnpackedMember[]): void {
  const groupsOf = new Map<Entry, UnpackedMember[][]>();
  for (const member of members.filter(({ inode }) => inode.type === "file")) {
    const groups = groupsOf.get(member.inode) ?? [];
    const group = groups.find(([first]) => isDeepStrictEqual(first!.settings, member.settings));
    if (group) group.push(member);
    else groupsOf.set(member.inode, [...groups, [member]]);
  }
  for (const groups of groupsOf.values()) {
    for (const group of groups) {
      const names = { members: group };
      if (group.length > 1) for (const member of group) member.names = names;
    }
  }
}

/** `top` is where the archive's root lies in the package. */
export async function membersOf(
  request: Request,
  declared: Declared,
  top: string,
  policy: MemberPolicy,
): Promise<UnpackedMember[]> {
  const { origin } = declared;
  const [src, { members: stored, hasOwnerIds, hasOwnerNames }] = [declared.src!, declared.archive!];
  const holders = holdersOf(stored);
  const settingsOf = memberSettings(declared.settings, hasOwnerIds || hasOwnerNames);
  const ownerNamesOf = hasOwnerNames && !hasOwnerIds ? undefined : policy.ownerNamesOf;
  const members: UnpackedMember[] = [];
  for (const { path, member } of await selectMembers(request, stored, declared.unpack!, { src, origin })) {
    if (request.clock.turnIsOver) await request.clock.checkpoint();
    const inode = holders.get(member.path)!;
    const isDirectory = inode.type === "dir";
    if (policy.plainFilesOnly && (inode.device || inode.type === "fifo")) {
      const kind = inode.type === "fifo" ? "a pipe" : "a device";
      throw new PackagingError(
        `${origin}: ${quote(path)} in ${src} is ${kind}, which cannot be written here; exclude it`,
      );
    }
    const isSystems = isDirectory && (policy.isSystemDirectory?.(joinPaths(top, path)) ?? false);
    members.push({
      path,
      inode,
      content: inode.content,
      origin,
      input: src,
      member: member.path,
      // Such as `rpm_filetag` and `capabilities` are meant for files.
      attributes: isDirectory ? inode.attributes : { ...inode.attributes, ...declared.attributes },
      settings: settingsOf(ownerNamesOf ? { ...inode, ...ownerNamesOf(inode) } : inode, path, isSystems),
      implied: isSystems && policy.disownsSystemDirectories === true,
    });
  }
  if (!policy.plainFilesOnly && stored.some(({ type }) => type === "hardlink")) joinNames(members);
  return members;
}
