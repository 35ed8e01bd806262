// This type is published with the API, and so imports nothing.

/** In every text, a byte that is not UTF-8 is spelled as `\xe9`. */
export interface StoredEntry {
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
