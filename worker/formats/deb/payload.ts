import { type Entry, sizeOf } from "../../model/entry.ts";
import { PackagingError, quote } from "../../common/errors.ts";
import { checkDirectoryBytes } from "../../common/limits.ts";
import { cleanPath, parentOf } from "../../common/paths.ts";
import { nameLength } from "../../common/text.ts";
import type { Request } from "../../runtime/request.ts";

const DOT_DOT = /(?:^|\/)\.\.(?:\/|$)/;
const ENTRIES_A_CHECK = 256;

/** A plan that is kept has the same entry objects. If their stored forms are the same too, so are their chunks' names. */
const STORED = new WeakMap<Entry, Entry>();

/** The path below the root at which dpkg installs a name: `./usr//bin` gives `usr/bin`, and the root is empty. */
export function installedPath(name: string, origin: string): string {
  if (name.includes("\n")) throw new PackagingError(`${origin}: dpkg refuses the newline in ${quote(name)}`);
  return cleanPath(name, origin);
}

export interface Arrangement {
  /** Named as dpkg-deb names them: `.`, then `./usr`, `./usr/bin` and so on. */
  readonly entries: Entry[];
  /** Why dpkg could not have unpacked the entries as they were given, if it could not. */
  readonly repaired: string | undefined;
}

/**
 * dpkg makes no directory by itself and unpacks strictly in order. So each parent is put before its children, and
 * each hard link after its file. A directory that has to be added takes `mtime`, or that of the entry that needs it.
 */
export async function arrangeForDpkg(request: Request, given: readonly Entry[], mtime?: number): Promise<Arrangement> {
  checkDirectoryBytes(given);
  const named: { entry: Entry; path: string }[] = [];
  const declared = new Map<string, Entry>();
  let repaired: string | undefined;
  for (const entry of given) {
    if (named.length % ENTRIES_A_CHECK === 0) await request.clock.checkpoint();
    const path = installedPath(entry.path, entry.origin);
    if (entry.type === "hardlink" && linkedPath(entry) === path && declared.has(path)) {
      // What GNU tar writes for a file that it is given twice.
      repaired ??= `${quote(path)} is a hard link to itself`;
      continue;
    }
    named.push({ entry, path });
    // A directory must not hide a symlink of its name, through which dpkg would write.
    if (entry.type !== "dir" || (declared.get(path)?.type ?? "dir") === "dir") declared.set(path, entry);
  }
  const directories = new Set<string>();
  const hasLinks = given.some(({ type }) => type === "hardlink");
  const files = new Set<string>();
  const entries: Entry[] = [];

  function placeDirectory(path: string, child: Entry): void {
    if (directories.has(path)) return;
    const entry = declared.get(path) ?? directoryFor(child.origin, mtime ?? child.mtime);
    if (entry.type !== "dir") {
      throw new PackagingError(
        `${child.origin}: ${quote(child.path)} needs the directory ${quote(`/${path}`)}, ` +
          `which is a ${entry.type} from ${entry.origin}`,
      );
    }
    if (path !== "") placeParent(path, child);
    directories.add(path);
    entries.push(keptOrStored(entry, path));
  }

  function keptOrStored(entry: Entry, path: string): Entry {
    if (!request.memory.keepsPlans) return stored(entry, path);
    if (!STORED.has(entry)) STORED.set(entry, stored(entry, path));
    return STORED.get(entry)!;
  }

  let lastParent: string | undefined;
  function placeParent(path: string, child: Entry): void {
    const parent = parentOf(path);
    if (parent === lastParent) return;
    if (parent !== "" && !directories.has(parent)) repaired ??= `${quote(path)} comes before its directory`;
    placeDirectory(parent, child);
    lastParent = parent;
  }

  const earlyLinks: typeof named = [];
  for (const { entry, path } of named) {
    if (entries.length % ENTRIES_A_CHECK === 0) await request.clock.checkpoint();
    // dpkg would follow a symlink before `..`, where the cleaned name does not.
    if (
      (path !== entry.path && DOT_DOT.test(entry.path)) ||
      (entry.type === "hardlink" && DOT_DOT.test(entry.target ?? ""))
    ) {
      repaired ??= `${quote(entry.path)} is named through ..`;
    }
    if (entry.type === "dir" || path === "") {
      placeDirectory(path, entry);
      continue;
    }
    placeParent(path, entry);
    if (entry.type === "hardlink" && !files.has(linkedPath(entry))) {
      earlyLinks.push({ entry, path });
      continue;
    }
    if (hasLinks && (entry.type === "file" || entry.type === "hardlink")) files.add(path);
    else if (hasLinks) files.delete(path);
    entries.push(keptOrStored(entry, path));
  }
  for (const { entry, path } of earlyLinks) {
    repaired ??= `the hard link ${quote(path)} does not follow a regular file`;
    const original = declared.get(linkedPath(entry));
    if (!original || original.type === "dir" || original.type === "hardlink") {
      throw new PackagingError(`${entry.origin}: the hard link ${quote(entry.path)} names no file of the package`);
    }
    // dpkg can link only to a regular file, so anything else is repeated.
    entries.push(stored(original.type === "file" ? entry : original, path));
  }
  return { entries, repaired };
}

/** In KiB, counted as dpkg-gencontrol does: each file and symlink rounded up, and 1 for anything else. */
export function installedSize(entries: readonly Entry[]): number {
  let total = 0;
  for (const entry of entries) {
    if (entry.type === "file") total += Math.ceil(sizeOf(entry) / 1024);
    else if (entry.type === "symlink") total += Math.ceil(nameLength(entry.target ?? "") / 1024);
    else if (entry.type !== "hardlink") total += 1;
  }
  return total;
}

/** The `md5sums` member, from arranged entries and the digest of each. */
export function formatMd5sums(entries: readonly Entry[], md5s: readonly string[]): string {
  const digests = new Map<string, string | undefined>();
  for (let index = 0; index < entries.length; index++) {
    const entry = entries[index]!;
    if (entry.type === "file") digests.set(entry.path, md5s[index]);
    else if (entry.type === "hardlink") digests.set(entry.path, digests.get(entry.target ?? ""));
    else digests.delete(entry.path);
  }
  let text = "";
  for (const [path, digest] of digests) text += `${digest}  ${path.slice("./".length)}\n`;
  return text;
}

function linkedPath(link: Entry): string {
  return installedPath(link.target ?? "", link.origin);
}

function directoryFor(origin: string, mtime: number): Entry {
  return { type: "dir", path: "", mode: 0o755, uid: 0, gid: 0, user: "", group: "", mtime, attributes: {}, origin };
}

function stored(entry: Entry, path: string): Entry {
  return {
    ...entry,
    path: path === "" ? "." : `./${path}`,
    target: entry.type === "hardlink" ? `./${linkedPath(entry)}` : entry.target,
    user: entry.user || (entry.uid === 0 ? "root" : ""),
    group: entry.group || (entry.gid === 0 ? "root" : ""),
    // dpkg refuses pax headers.
    pax: undefined,
    attributes: {},
  };
}
