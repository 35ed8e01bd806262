// Entries as rpm sees them: sorted, with their flags read and their hard links resolved.
import { decodeCapabilities, parseCapabilities } from "../../common/capabilities.ts";
import { type Entry, sizeOf } from "../../model/entry.ts";
import { PackagingError, failure, quote } from "../../common/errors.ts";
import { checkPathText, cleanPath } from "../../common/paths.ts";
import { nameLength, sortByBytes } from "../../common/text.ts";
import { FILE_FLAG, type FileTags, parseFileTags } from "./file-tags.ts";
import { UINT32_MAX } from "./header.ts";

export const TYPE_BITS = {
  fifo: 0o010000,
  char: 0o020000,
  dir: 0o040000,
  block: 0o060000,
  file: 0o100000,
  symlink: 0o120000,
} as const;

/** rpmbuild marks all that lies in these as documentation. */
const DOCUMENTATION = [
  ...["doc", "man", "info", "gtk-doc/html", "gnome/help"].map((name) => `/usr/share/${name}`),
  ...["doc", "man", "info", "X11R6/man"].map((name) => `/usr/${name}`),
];
const DIRECTORY_SIZE_IN_RPMPACK = 4096;

/** An entry other than a hard link. */
type Inode = Entry & { readonly type: keyof typeof TYPE_BITS };

export interface RpmFile extends Omit<FileTags, "excluded"> {
  /** Without a leading slash. */
  readonly path: string;
  /** For a hard link, the entry that it repeats. */
  readonly inode: Inode;
  /** With the type's bits. */
  readonly mode: number;
  readonly size: number;
  /** All names of this file, in order, if it has several. */
  links?: readonly RpmFile[];
}

export function isGhost(file: RpmFile): boolean {
  return (file.flags & FILE_FLAG.ghost) !== 0;
}

function isInode(entry: Entry): entry is Inode {
  return entry.type !== "hardlink";
}

/** As when a tar is unpacked, the last entry for a path wins, and a hard link means what its target was at the time. */
function resolveNames(entries: readonly Entry[]): Map<string, { entry: Entry; inode: Inode }> {
  const names = new Map<string, { entry: Entry; inode: Inode }>();
  const waiting = new Map<string, Entry>();
  const inodeOf = (entry: Entry): Inode | undefined =>
    isInode(entry) ? entry : names.get(cleanPath(entry.target ?? "", entry.origin))?.inode;
  function add(path: string, entry: Entry, inode: Inode | undefined): void {
    if (inode === undefined || (inode !== entry && inode.type === "dir")) {
      const target = quote(entry.target ?? "");
      throw new PackagingError(
        `${entry.origin}: ${quote(path)} is a hard link to ${target}, which is no file of the package`,
      );
    }
    names.set(path, { entry, inode });
  }
  for (const entry of entries) {
    if (entry.implied) continue;
    const path = cleanPath(entry.path, entry.origin);
    if (path === "" && entry.type === "dir") continue;
    if (path === "") throw new PackagingError(`${entry.origin}: only a directory can be the package's root`);
    const inode = inodeOf(entry);
    waiting.delete(path);
    if (inode) add(path, entry, inode);
    else waiting.set(path, entry);
  }
  for (const [path, entry] of waiting) add(path, entry, inodeOf(entry));
  return names;
}

function textAttribute(entry: Entry, name: string): string {
  const value = entry.attributes[name] ?? "";
  if (typeof value !== "string") throw new PackagingError(`${name} must be text`);
  return value;
}

function capabilitiesOf(inode: Inode, tags: FileTags): string {
  if (inode.type !== "file") return "";
  const given = tags.capabilities || textAttribute(inode, "capabilities");
  if (given) parseCapabilities(given);
  const stored = inode.pax?.["SCHILY.xattr.security.capability"];
  return given || (stored ? decodeCapabilities(Buffer.from(stored, "latin1")) : "");
}

function checkFits({ type, mtime, device, target, origin }: Inode): void {
  if (mtime < 0 || mtime > UINT32_MAX) throw new PackagingError(`rpm cannot hold the time ${mtime}, only 1970 to 2106`);
  if (device && Math.max(device.major, device.minor) > 0xff)
    throw new PackagingError("rpm holds device numbers up to 255");
  if (type !== "symlink") return;
  if (!target) throw new PackagingError("the symlink has no target");
  checkPathText(target, origin);
}

function describeFile(path: string, inode: Inode, tags: FileTags, asRpmbuild: boolean): RpmFile {
  checkFits(inode);
  let size = inode.type === "file" ? sizeOf(inode) : 0;
  if (inode.type === "symlink") size = nameLength(inode.target ?? "");
  if (inode.type === "dir" && !asRpmbuild) size = DIRECTORY_SIZE_IN_RPMPACK;
  return {
    path,
    inode,
    mode: TYPE_BITS[inode.type] | (inode.type === "symlink" && asRpmbuild ? 0o777 : inode.mode),
    size,
    flags: tags.flags,
    verify: tags.verify,
    language: tags.language,
    capabilities: capabilitiesOf(inode, tags),
  };
}

function joinHardLinks(files: readonly RpmFile[]): void {
  const byInode = new Map<Inode, RpmFile[]>();
  for (const file of files) {
    if (file.inode.type !== "file" || isGhost(file)) continue;
    const names = byInode.get(file.inode);
    if (names) names.push(file);
    else byInode.set(file.inode, [file]);
  }
  for (const names of byInode.values()) {
    if (names.length > 1) for (const file of names) file.links = names;
  }
}

/** The files that a package owns, in rpm's order. Implied directories are not among them. */
export function listFiles(
  entries: readonly Entry[],
  asRpmbuild: boolean,
  documentation: readonly string[] = asRpmbuild ? DOCUMENTATION : [],
): RpmFile[] {
  const starts = [...new Set(documentation)].map((directory) => `${cleanPath(directory, "__docdir_path")}/`);
  const parsed = new Map<string, FileTags>();
  const files: RpmFile[] = [];
  for (const [path, { entry, inode }] of resolveNames(entries)) {
    try {
      const text = textAttribute(entry, "rpm_filetag");
      const tags = parsed.get(text) ?? parseFileTags(text);
      parsed.set(text, tags);
      if (tags.excluded) continue;
      const file = describeFile(path, inode, tags, asRpmbuild);
      if (inode.type !== "dir" && starts.some((start) => path.startsWith(start))) file.flags |= FILE_FLAG.doc;
      files.push(file);
    } catch (error) {
      throw failure(`${entry.origin}: ${quote(path)}`, error);
    }
  }
  sortByBytes(files, (file) => file.path);
  if (!entries.every(isInode)) joinHardLinks(files);
  return files;
}
