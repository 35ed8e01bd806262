// What an archive holds, as plain data for JSON.
import { encodeName, escapeStrayBytes } from "../../common/text.ts";
import type { Archive, Member } from "./archive.ts";

/** In every text, a byte that is not UTF-8 is spelled as `\xe9`. */
export interface EntrySummary {
  /** As it is stored, but for a directory's last slash. */
  readonly path: string;
  readonly type: "file" | "dir" | "symlink" | "hardlink" | "fifo" | "char" | "block";
  readonly mode: number;
  readonly uid: number;
  readonly gid: number;
  readonly user: string;
  readonly group: string;
  /** Seconds since 1970. */
  readonly mtime: number;
  /** Without compression. */
  readonly size: number;
  /** Of a link. */
  readonly target?: string;
  readonly device?: { readonly major: number; readonly minor: number };
  /** How a zip's member is compressed. */
  readonly method?: string;
  /** Further pax records. A value holds one byte a character. */
  readonly pax?: Readonly<Record<string, string>>;
  /** Such as an rpm's `rpm_filetag`. */
  readonly attributes?: Readonly<Record<string, unknown>>;
  /** The exact bytes, only where they are not UTF-8. */
  readonly pathBase64?: string;
  readonly targetBase64?: string;
}

export interface ArchiveSummary {
  readonly format: "tar" | "zip" | "deb" | "rpm";
  /** Of a tar, or of the payload of a deb or an rpm. */
  readonly compression: string | null;
  /** A deb's control data, or an rpm's tags. */
  readonly fields: Readonly<Record<string, string>>;
  readonly entries: readonly EntrySummary[];
}

export function summarizeMember({ entry, size, method }: Omit<Member, "read">): EntrySummary {
  const { path, type, mode, uid, gid, user, group, mtime, target, device, pax, attributes } = entry;
  return {
    path: escapeStrayBytes(path),
    type,
    mode,
    uid,
    gid,
    user: escapeStrayBytes(user),
    group: escapeStrayBytes(group),
    mtime,
    size,
    ...(target !== undefined && { target: escapeStrayBytes(target) }),
    ...(device && { device }),
    ...(method !== undefined && { method }),
    ...(pax && { pax }),
    ...(Object.keys(attributes).length > 0 && { attributes }),
    ...(!path.isWellFormed() && { pathBase64: encodeName(path).toString("base64") }),
    ...(target?.isWellFormed() === false && { targetBase64: encodeName(target).toString("base64") }),
  };
}

export function summarize({ format, codec, fields, members }: Archive): ArchiveSummary {
  return {
    format,
    compression: codec ?? null,
    fields: Object.fromEntries([...fields].map((field) => field.map(escapeStrayBytes))),
    entries: members.map(summarizeMember),
  };
}
