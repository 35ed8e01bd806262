import type { CodecName } from "../codecs/codec.ts";
import type { DebControl } from "../formats/deb/control.ts";
import type { DebCodec } from "../formats/deb/data.ts";
import type { DebMemberName } from "../formats/deb/writer.ts";
import type { RpmMetadata } from "../formats/rpm/metadata.ts";
import type { ZipMethod } from "../formats/zip/methods.ts";

export interface Owner {
  readonly uid?: number | undefined;
  readonly gid?: number | undefined;
  readonly user?: string | undefined;
  readonly group?: string | undefined;
}

export interface EntryMetadata extends Owner {
  /** The path in the package. */
  readonly path: string;
  /** Permission bits, such as `0o755`. Of a tree, those of its files. */
  readonly mode?: number | undefined;
  /** Seconds since 1970. */
  readonly mtime?: number | undefined;
  /** Further keys of `pkg_attributes`, such as `rpm_filetag`, `zip_compression`, `capabilities` and `xattrs`. */
  readonly attributes?: Readonly<Record<string, unknown>> | undefined;
}

export type PackageEntry = EntryMetadata &
  (
    | { readonly type: "file"; readonly content: string | Uint8Array; readonly source?: undefined }
    | { readonly type: "file" | "tree"; readonly source: string; readonly content?: undefined }
    | { readonly type: "symlink"; readonly target: string }
    | { readonly type: "dir" }
  );

export interface CommonOptions {
  /** A directory to put everything in. */
  readonly prefix?: string | undefined;
  /** Of entries that have none, in seconds since 1970. */
  readonly mtime?: number | undefined;
  /** Keep a source that is a symlink to something else in the package. By default it is read through. */
  readonly preserveSymlinks?: boolean | undefined;
  /** One for each core by default. The bytes do not depend on it. */
  readonly threads?: number | undefined;
  readonly signal?: AbortSignal | undefined;
  readonly onProgress?: ((doneBytes: number, totalBytes: number) => void) | undefined;
}

export interface Compressed<Name> {
  readonly compression?: Name | undefined;
  readonly level?: number | undefined;
}

/** Without `compression`, the output's extension decides. */
export interface TarOptions extends CommonOptions, Compressed<CodecName> {
  /** Store equal files once, as hard links. */
  readonly deduplicate?: boolean | undefined;
}

export interface ZipOptions extends CommonOptions, Compressed<ZipMethod> {
  /** Zips and jars whose members are copied in without being compressed again. */
  readonly merge?: readonly string[] | undefined;
  /** False leaves out the directories that were not declared. */
  readonly impliedDirectories?: boolean | undefined;
}

export interface DebOptions extends CommonOptions, Compressed<DebCodec> {
  readonly control: DebControl;
  readonly conffiles?: readonly string[] | undefined;
  /** The contents of maintainer scripts and other control members. */
  readonly members?: { readonly [Name in DebMemberName]?: string | Uint8Array } | undefined;
}

export interface RpmOptions extends CommonOptions, Compressed<Exclude<CodecName, "lz4">> {
  readonly metadata: Omit<RpmMetadata, "compression">;
}

export interface WriteResult {
  /** One line each. Nothing is ever printed. */
  readonly warnings: string[];
}
