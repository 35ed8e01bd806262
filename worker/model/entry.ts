import type { ProgramFacts } from "../common/programs.ts";
import { encodeName } from "../common/text.ts";
import type { Role } from "./roles.ts";

/** Bytes that lie in a file. They are read as late as possible, on a pool thread. */
export interface FileContent {
  /** As the request names it; `request.disk.resolve` gives the path to open. */
  readonly path: string;
  readonly size: number;
  /** Set when the content is only a part of the file, such as a member of an archive. */
  readonly offset?: number | undefined;
  /** Bazel's digest of the whole file, if it sent one. */
  readonly digest?: string | undefined;
  /** The file's time when it was measured, which shows a change between two reads. */
  readonly modifiedMs?: number | undefined;
  /** Its permission bits, if this request has seen them. */
  readonly mode?: number | undefined;
}

export interface MemoryContent {
  readonly bytes: Uint8Array;
  readonly size: number;
}

/** Bytes of its own, a range of the base, or that many zeros. */
export type Piece = Uint8Array | readonly [start: number, length: number] | number;

/** What a step has made of another content, without a copy of it. */
export interface ComposedContent {
  readonly base: FileContent | MemoryContent;
  readonly pieces: readonly Piece[];
  readonly size: number;
}

export type Content = FileContent | MemoryContent | ComposedContent;

export function lengthOf(piece: Piece): number {
  return typeof piece === "number" ? piece : piece instanceof Uint8Array ? piece.length : piece[1];
}

export type EntryType = "file" | "dir" | "symlink" | "hardlink" | "fifo" | "char" | "block";

/** The open set of `pkg_attributes`. A format reads the keys it knows and ignores the rest. */
export type Attributes = Readonly<Record<string, unknown>>;

/** Where an entry came from. Every step carries it along, whatever becomes of the entry's path and bytes. */
export interface Origin {
  /** What declared it, for messages: a label, or a file and line. */
  readonly origin: string;
  /** The file that it was made from. Absent for what a packager or a link's text gives. */
  readonly input?: string | undefined;
  /** Its name in `input`, if that is an archive. */
  readonly member?: string | undefined;
}

/** One member of a package, with every default applied. */
export interface Entry extends Origin {
  readonly type: EntryType;
  /** The name to store. A directory has no trailing slash. */
  readonly path: string;
  /** Permission bits only, up to 0o7777. */
  readonly mode: number;
  readonly uid: number;
  readonly gid: number;
  /** Empty when unset. */
  readonly user: string;
  readonly group: string;
  /** Whole seconds since 1970. */
  readonly mtime: number;
  /** Of a file. Absent means empty. */
  readonly content?: Content | undefined;
  /** A symlink's text, or the path of the entry that a hard link repeats. */
  readonly target?: string | undefined;
  readonly device?: { readonly major: number; readonly minor: number } | undefined;
  /** Further pax records, such as `SCHILY.xattr.*`. A value holds one byte a character (Latin-1). */
  readonly pax?: Readonly<Record<string, string>> | undefined;
  /** A directory that nobody declared: a parent, or a directory inside a tree. */
  readonly implied?: boolean | undefined;
  /** Of a library that a program may need: the different ones that other targets offered for its path. */
  readonly rivals?: readonly Entry[] | undefined;
  readonly attributes: Attributes;
  readonly role?: Role | undefined;
}

/** The ELF files among what was written. Looking for them apart would open every file once more. */
export type Programs = readonly (readonly [Entry, ProgramFacts])[];

export function sizeOf(entry: Entry): number {
  return entry.content?.size ?? 0;
}

export function contentFrom(data: string | Uint8Array): MemoryContent {
  const bytes = typeof data === "string" ? encodeName(data) : data;
  return { bytes, size: bytes.length };
}

/** The start of 2000, as in `pkg_tar`. Some tools take a time of 0 for a missing file, and lintian refuses it. */
export const USUAL_TIME = 946_684_800;

/** A directory's mode with the x bit wherever the r bit is set. */
export function enterable(mode: number): number {
  return mode | ((mode & 0o444) >> 2);
}

export const ROOTS_OWN = { uid: 0, gid: 0, user: "", group: "" } as const;

/** A file that the packager itself makes. */
export function madeFile(path: string, content: Content, mtime: number, origin: string, mode = 0o644): Entry {
  return { type: "file", path, mode, ...ROOTS_OWN, mtime, content, attributes: {}, origin };
}

/** Whether an administrator's edits to it are to survive an upgrade. */
export function isConfiguration({ type, attributes }: Entry): boolean {
  const tags = attributes["rpm_filetag"];
  return (
    type === "file" &&
    (attributes["config"] === true || (typeof tags === "string" && /%config\b/.test(tags) && !/%ghost\b/.test(tags)))
  );
}
