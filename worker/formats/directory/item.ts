import { chmodSync, lchownSync, lutimesSync } from "node:fs";
import type { Entry } from "../../model/entry.ts";
import { forDisk } from "../../common/text.ts";
import type { Precompressed } from "../zip/methods.ts";

/** What to set on a file, directory or link. An absent field stays as the system made it. */
export interface Metadata {
  readonly mode?: number | undefined;
  /** -1 leaves an id as it is. */
  readonly owner?: { readonly uid: number; readonly gid: number } | undefined;
  /** Seconds since 1970. */
  readonly mtime?: number | undefined;
}

/** One thing to write into a directory. Its path is relative to that. */
export interface DirectoryItem
  extends Metadata, Pick<Entry, "type" | "path" | "origin" | "content" | "target" | "device"> {
  /** Set if the content is a zip's member, as it is stored there. */
  readonly packing?: Precompressed | undefined;
  /**
   * Whether the file may be a hard link to its source. It then has the source's metadata, not the item's.
   * `ifInPlace` allows it only if the source really lies at its path, as `liesInPlace` tells.
   */
  readonly mayLink?: boolean | "ifInPlace" | undefined;
}

/** As `utimes` takes it. A negative number would mean now. */
export function timeOf(mtime: number): number | Date {
  return mtime < 0 ? new Date(mtime * 1000) : mtime;
}

export function applyMetadata(path: string, { mode, owner, mtime }: Metadata, isLink = false): void {
  // The owner first: changing it clears the setuid and setgid bits.
  if (owner) lchownSync(forDisk(path), owner.uid, owner.gid);
  if (mtime !== undefined) lutimesSync(forDisk(path), timeOf(mtime), timeOf(mtime));
  if (mode !== undefined && !isLink) chmodSync(forDisk(path), mode);
}
