import { type Entry, sizeOf } from "../../model/entry.ts";
import { PackagingError, quote } from "../../common/errors.ts";
import { checkDirectoryBytes } from "../../common/limits.ts";
import { cleanPath, parentOf } from "../../common/paths.ts";
import { nameLength } from "../../common/text.ts";
import type { Request } from "../../runtime/request.ts";

const DOT_DOT = /(?:^|\/)\.\.(?:\/|$)/;
const ENTRIES_A_CHECK = 256;
const NO_ATTRIBUTES = {};

/** An entry with all that follows from it alone. */
interface Named {
  readonly entry: Entry;
  /** Where it is installed. */
  readonly path: string;
  readonly parent: string;
  readonly stored: Entry;
  readonly goesThroughDots: boolean;
}

/** A plan that is kept has the same entry objects. If their stored forms are the same too, so are their chunks' names. */
const NAMED = new WeakMap<Entry, Named>();

/** The path below the root at which dpkg installs a name: `./usr//bin` gives `usr/bin`, and the root is empty. */
export function installedPath(name: string, origin: string): string {
  if (name.includes("\n")) throw new PackagingError(`${origin}: dpkg refuses the newline in ${quote(name)}`);
  return cleanPath(name, origin);
}

function named(entry: Entry, path: string = installedPath(entry.path, entry.origin)): Named {
  // dpkg would follow a symlink before `..`, where the cleaned name does not.
  const goesThroughDots =
    (path !== entry.path && DOT_DOT.test(entry.path)) ||
    (entry.type === "hardlink" && DOT_DOT.test(entry.target ?? ""));
  return { entry, path, parent: parentOf(path), stored: stored(entry, path), goesThroughDots };
}

function keptOrNamed(entry: Entry): Named {
  let name = NAMED.get(entry);
  if (!name) NAMED.set(entry, (name = named(entry)));
  return name;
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
  const names: Named[] = [];
  const declared = new Map<string, Named>();
  let repaired: string | undefined;
  let hasLinks = false;
  for (const entry of given) {
    if (names.length % ENTRIES_A_CHECK === 0) await request.clock.checkpoint();
    const name = request.memory.keepsPlans ? keptOrNamed(entry) : named(entry);
    const { path } = name;
    hasLinks ||= entry.type === "hardlink";
    if (entry.type === "hardlink" && linkedPath(entry) === path && declared.has(path)) {
      // What GNU tar writes for a file that it is given twice.
      repaired ??= `${quote(path)} is a hard link to itself`;
      continue;
    }
    names.push(name);
    // A directory must not hide a symlink of its name, through which dpkg would write.
    if (entry.type !== "dir" || (declared.get(path)?.entry.type ?? "dir") === "dir") declared.set(path, name);
  }
  const directories = new Set<string>();
  const files = new Set<string>();
  const entries: Entry[] = [];

  function placeDirectory(path: string, child: Entry): void {
    if (directories.has(path)) return;
    const name = declared.get(path) ?? named(directoryFor(child.origin, mtime ?? child.mtime), path);
    if (name.entry.type !== "dir") {
      throw new PackagingError(
        `${child.origin}: ${quote(child.path)} needs the directory ${quote(`/${path}`)}, ` +
          `which is a ${name.entry.type} from ${name.entry.origin}`,
      );
    }
    if (path !== "") placeParent(name, child);
    directories.add(path);
    entries.push(name.stored);
  }

  function placeParent({ path, parent }: Named, child: Entry): void {
    if (directories.has(parent)) return;
    if (parent !== "") repaired ??= `${quote(path)} comes before its directory`;
    placeDirectory(parent, child);
  }

  const earlyLinks: Named[] = [];
  for (const name of names) {
    const { entry, path } = name;
    if (entries.length % ENTRIES_A_CHECK === 0) await request.clock.checkpoint();
    if (name.goesThroughDots) repaired ??= `${quote(entry.path)} is named through ..`;
    if (entry.type === "dir" || path === "") {
      placeDirectory(path, entry);
      continue;
    }
    placeParent(name, entry);
    if (entry.type === "hardlink" && !files.has(linkedPath(entry))) {
      earlyLinks.push(name);
      continue;
    }
    if (hasLinks && (entry.type === "file" || entry.type === "hardlink")) files.add(path);
    else if (hasLinks) files.delete(path);
    entries.push(name.stored);
  }
  for (const { entry, path } of earlyLinks) {
    repaired ??= `the hard link ${quote(path)} does not follow a regular file`;
    const original = declared.get(linkedPath(entry))?.entry;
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

/** Spelled out, so that all have one shape: several passes over them follow. */
function stored(entry: Entry, path: string): Entry {
  const { type, mode, uid, gid, mtime, content, device, implied, role, origin, input, member } = entry;
  return {
    type,
    // Joined, since a concatenation would be a tree of strings that each later search must walk.
    path: path === "" ? "." : [".", path].join("/"),
    mode,
    uid,
    gid,
    user: entry.user || (uid === 0 ? "root" : ""),
    group: entry.group || (gid === 0 ? "root" : ""),
    mtime,
    content,
    target: type === "hardlink" ? `./${linkedPath(entry)}` : entry.target,
    device,
    // dpkg refuses pax headers.
    pax: undefined,
    implied,
    attributes: NO_ATTRIBUTES,
    role,
    origin,
    input,
    member,
  };
}
