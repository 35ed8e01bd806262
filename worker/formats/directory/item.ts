import { chmodSync, lchownSync, lutimesSync } from "node:fs";
import type { Content } from "../../common/entry.ts";

/** What to set on a file, directory or link. An absent field stays as the system made it. */
export interface Metadata {
  readonly mode?: number | undefined;
  /** -1 leaves an id as it is. */
  readonly owner?: { readonly uid: number; readonly gid: number } | undefined;
  /** Seconds since 1970. */
  readonly mtime?: number | undefined;
}

/** One thing to write into a directory. */
export interface DirectoryItem extends Metadata {
  readonly type: "file" | "dir" | "symlink";
  /** Relative to the directory. */
  readonly path: string;
  readonly origin: string;
  /** Of a file. Absent means empty. */
  readonly content?: Content | undefined;
  /** A symlink's text. */
  readonly target?: string | undefined;
  /**
   * Whether the file may be a hard link to its source. It then has the source's metadata, not the item's.
   * `ifInPlace` allows it only if the source really lies at its path, as `liesInPlace` tells.
   */
  readonly mayLink?: boolean | "ifInPlace" | undefined;
}

export function applyMetadata(path: string, { type, mode, owner, mtime }: DirectoryItem): void {
  // The owner first: changing it clears the setuid and setgid bits.
  if (owner) lchownSync(path, owner.uid, owner.gid);
  if (mode !== undefined && type !== "symlink") chmodSync(path, mode);
  if (mtime !== undefined) lutimesSync(path, mtime, mtime);
}
