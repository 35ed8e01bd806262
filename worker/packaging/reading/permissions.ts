// The mode, owner and time that an extracted entry gets, by tar's rules.
import { readFileSync } from "node:fs";
import type { Entry } from "../../model/entry.ts";
import { attempt } from "../../common/errors.ts";
import type { Metadata } from "../../formats/directory/item.ts";
import type { Format } from "../../formats/format.ts";

const SET_IDS = 0o6000;

export interface MetadataOptions {
  /** Give entries their owners. By default only root does, and not from a zip. */
  readonly sameOwner?: boolean | undefined;
  /** Go by an owner's numbers even if this machine has an account of its name. */
  readonly numericOwner?: boolean | undefined;
  /** Keep modes whole, where the umask would take bits away. By default only root does. */
  readonly samePermissions?: boolean | undefined;
}

function readAccounts(path: string): Map<string, number> {
  const lines = (attempt(() => readFileSync(path, "utf8")) ?? "").matchAll(/^([^:\n]+):[^:\n]*:(\d+):/gm);
  return new Map(Array.from(lines, ([, name = "", id]) => [name, Number(id)] as const).toReversed());
}

export function metadataFinder(stores: Format["stores"], options: MetadataOptions): (entry: Entry) => Metadata {
  const isRoot = process.geteuid?.() === 0;
  const { sameOwner = isRoot && stores.ownerNames, samePermissions = isRoot, numericOwner } = options;
  const allowed = samePermissions ? 0o7777 : 0o777 & ~process.umask();
  const byName = sameOwner && !numericOwner;
  const [users, groups] = byName ? ["/etc/passwd", "/etc/group"].map(readAccounts) : [];
  return ({ type, mode, mtime, uid, gid, user, group }) => {
    const [knownUid, knownGid] = [users?.get(user), groups?.get(group)];
    // An rpm has only names. A program must not run as root, or as us, for want of its own account.
    const isOwners =
      sameOwner && (stores.ownerIds || !stores.ownerNames || (knownUid !== undefined && knownGid !== undefined));
    const dropped = isOwners || type === "dir" || !isRoot ? 0 : SET_IDS;
    return {
      mode: mode & allowed & ~dropped,
      mtime,
      owner: sameOwner ? { uid: knownUid ?? uid, gid: knownGid ?? gid } : undefined,
    };
  };
}
