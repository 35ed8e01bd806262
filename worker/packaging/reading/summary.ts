// What an archive holds, as plain data for JSON.
import { encodeName, escapeStrayBytes } from "../../common/text.ts";
import type { Archive, Member } from "./archive.ts";
import type { StoredEntry } from "./types.ts";

export interface ArchiveSummary {
  readonly format: Archive["format"];
  /** Of a tar, or of the payload of a deb or an rpm. */
  readonly compression: string | null;
  /** A deb's control data, or an rpm's tags. */
  readonly fields: Readonly<Record<string, string>>;
  readonly entries: readonly StoredEntry[];
}

export function summarizeMember({ entry, size, method }: Omit<Member, "read">): StoredEntry {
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
