import type { Entry } from "../../model/entry.ts";
import { PackagingError, quote } from "../../common/errors.ts";
import type { Metadata } from "./item.ts";

type Kind = "user" | "group";

/** Node looks up a name only to assume it. Unlike reading /etc/passwd, that also finds LDAP's and macOS's accounts. */
function lookUp(kind: Kind, name: string): number | undefined {
  const [get, set] = kind === "user" ? [process.geteuid!, process.seteuid!] : [process.getegid!, process.setegid!];
  const own = get();
  try {
    set(name);
    return get();
  } catch {
    // As for chown, a number that is nobody's name is an id.
    return /^\d+$/.test(name) ? Number(name) : undefined;
  } finally {
    set(own);
  }
}

/**
 * This machine's accounts, which matter only if the process is root. A look-up changes the process's ids for a moment,
 * so nothing else may be running.
 */
export class Accounts {
  readonly #isRoot = process.geteuid?.() === 0;
  readonly #known = new Map<string, number | undefined>();

  /** An entry's owner, by its names. */
  ownerOf({ type, user, group, origin }: Entry): Metadata["owner"] {
    if (!this.#isRoot) return undefined;
    const find = (kind: Kind, name: string): number => {
      const id = this.#idOf(kind, name);
      if (id !== undefined) return id;
      throw new PackagingError(`${origin}: this machine has no ${kind} ${quote(name)} to give files to`);
    };
    // A copy that root makes has its source's owner. A directory that was there keeps its own.
    const [uid, gid] = type === "dir" ? [-1, -1] : [0, process.getegid!()];
    return { uid: user ? find("user", user) : uid, gid: group ? find("group", group) : gid };
  }

  /** As tar does, an archive's member goes by its numbers where this machine lacks its names. */
  localNames({ user, uid, group, gid }: Entry): Pick<Entry, "user" | "group"> {
    const choose = (kind: Kind, name: string, id: number): string =>
      this.#isRoot && (name === "" ? id !== 0 : this.#idOf(kind, name) === undefined) ? String(id) : name;
    return { user: choose("user", user, uid), group: choose("group", group, gid) };
  }

  #idOf(kind: Kind, name: string): number | undefined {
    const key = `${kind}:${name}`;
    if (!this.#known.has(key)) this.#known.set(key, lookUp(kind, name));
    return this.#known.get(key);
  }
}
