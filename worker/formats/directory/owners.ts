import type { Entry } from "../../common/entry.ts";
import { PackagingError, quote } from "../../common/errors.ts";
import type { Metadata } from "./item.ts";

/** Node looks up a name only to assume it. Unlike reading /etc/passwd, that also finds LDAP's and macOS's accounts. */
function idOf(kind: "user" | "group", name: string, origin: string): number {
  const [get, set] = kind === "user" ? [process.geteuid!, process.seteuid!] : [process.getegid!, process.setegid!];
  const own = get();
  try {
    set(name);
    return get();
  } catch {
    throw new PackagingError(`${origin}: this machine has no ${kind} ${quote(name)} to give files to`);
  } finally {
    set(own);
  }
}

/**
 * Gives an entry's owner on this machine, by its names, if the process is root. It changes the process's ids for a
 * moment, so nothing else may be running.
 */
export function ownerFinder(): (entry: Entry) => Metadata["owner"] {
  if (process.geteuid?.() !== 0) return () => undefined;
  const known = new Map<string, number>();
  function find(kind: "user" | "group", name: string, origin: string): number {
    const key = `${kind}:${name}`;
    if (!known.has(key)) known.set(key, idOf(kind, name, origin));
    return known.get(key)!;
  }
  return ({ type, user, group, origin }) => {
    // A copy that root makes has its source's owner. A directory that was there keeps its own.
    const [uid, gid] = type === "dir" ? [-1, -1] : [0, process.getegid!()];
    return { uid: user ? find("user", user, origin) : uid, gid: group ? find("group", group, origin) : gid };
  };
}
