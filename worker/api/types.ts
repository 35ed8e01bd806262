// The published types. They reach no other package, not even Node's own types.
import type { DebControl, DebMemberName } from "../formats/deb/types.ts";
import type { RpmMetadata } from "../formats/rpm/types.ts";
import type { WheelMetadata } from "../formats/wheel/types.ts";
import type { StoredEntry } from "../packaging/reading/types.ts";

type CodecName = "none" | "gzip" | "zstd" | "xz" | "bzip2" | "lzma" | "lz4";
type ZipMethod = "stored" | "deflated" | "bzip2" | "lzma";
type DebCodec = "none" | "gzip" | "zstd" | "xz";

export type Format = "tar" | "zip" | "deb" | "rpm";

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
  /** Seconds since 1970, or `content`. */
  readonly mtime?: number | "content" | undefined;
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

/** `AbortSignal`, wherever the DOM's types or Node's declare it. */
type Signal = typeof globalThis extends { AbortSignal: { prototype: infer Instance } } ? Instance : never;

export interface CallOptions {
  /** One for each core by default. The bytes do not depend on it. */
  readonly threads?: number | undefined;
  /** A directory in which compressed chunks are kept, so that a later call compresses only what has changed. */
  readonly cacheDir?: string | undefined;
  /** The most that it may hold. 10,240 by default. */
  readonly cacheDiskMib?: number | undefined;
  readonly signal?: Signal | undefined;
  readonly onProgress?: ((doneBytes: number, totalBytes: number) => void) | undefined;
}

export interface CommonOptions extends CallOptions {
  /** A directory to put everything in. */
  readonly prefix?: string | undefined;
  /** Of entries that have none, in seconds since 1970. `content` gives each file a time that follows from its bytes. */
  readonly mtime?: number | "content" | undefined;
  /** Take the debug information, or the symbols too, out of ELF files. */
  readonly strip?: "debug" | "all" | undefined;
  /** Where to write what was stripped: the debug package, or an archive of `.build-id` files. It implies `strip: "all"`. */
  readonly debugOutput?: string | undefined;
  /** Keep a source that is a symlink to something else in the package. By default it is read through. */
  readonly preserveSymlinks?: boolean | undefined;
  /** Store every symlink among the sources as it is written. */
  readonly keepSymlinks?: boolean | undefined;
  /** Take the modes of sources from the disk, where an entry has none. */
  readonly preserveMode?: boolean | undefined;
  /** Leave out what matches, as tar's `--exclude` does. */
  readonly exclude?: readonly string[] | undefined;
}

export interface Deduplicated {
  /** Store equal files once, as hard links. */
  readonly deduplicate?: boolean | undefined;
}

export interface Compressed<Name> {
  readonly compression?: Name | undefined;
  readonly level?: number | undefined;
}

/** Without `compression`, the output's extension decides. */
export interface TarOptions extends CommonOptions, Deduplicated, Compressed<CodecName> {
  /** Tars, compressed or not, whose members follow the entries. */
  readonly merge?: readonly string[] | undefined;
}

export interface ZipOptions extends CommonOptions, Compressed<ZipMethod> {
  /** Zips and jars whose members are copied in without being compressed again. */
  readonly merge?: readonly string[] | undefined;
  /** False leaves out the directories that were not declared. */
  readonly impliedDirectories?: boolean | undefined;
}

export interface DebOptions extends CommonOptions, Deduplicated, Compressed<DebCodec> {
  readonly control: DebControl;
  readonly conffiles?: readonly string[] | undefined;
  /** Debs, and symbols or shlibs files, that say which package holds a library, for `${shlibs:Depends}`. */
  readonly shlibsFrom?: readonly string[] | undefined;
  /** The contents of maintainer scripts and other control members. */
  readonly members?: { readonly [Name in DebMemberName]?: string | Uint8Array } | undefined;
}

export interface RpmOptions extends CommonOptions, Deduplicated, Compressed<Exclude<CodecName, "lz4">> {
  readonly metadata: RpmMetadata;
}

export interface WheelOptions extends CommonOptions, Compressed<"deflated" | "stored"> {
  readonly metadata: WheelMetadata;
}

export interface WheelResult extends WriteResult {
  /** Of the wheel, with its final name. */
  readonly path: string;
}

export interface WriteResult {
  /** One line each. Nothing is ever printed. */
  readonly warnings: string[];
}

/** The path of a package, its bytes, or a stream of them. */
export type ArchiveInput = string | Uint8Array | AsyncIterable<Uint8Array>;

export interface ReadableEntry extends StoredEntry {
  /** The content in pieces, for a file of any size. */
  chunks(): AsyncIterable<Uint8Array>;
  bytes(): Promise<Uint8Array>;
  /** The content as UTF-8. */
  text(): Promise<string>;
}

export interface ExtractResult extends WriteResult {
  readonly format: Format;
  readonly entries: readonly StoredEntry[];
}

export interface Listing extends ExtractResult {
  /** Of a tar, or of the payload of a deb or an rpm. */
  readonly compression: string | null;
  /** A deb's control data, or an rpm's tags. */
  readonly fields: Readonly<Record<string, string>>;
}

export interface ExtractOptions extends CallOptions {
  /** Leading parts to drop from each name. As in tar, a leading `./` counts as one. */
  readonly stripComponents?: number | undefined;
  /** Globs of the members to take. One that matches a directory takes all below it. */
  readonly include?: readonly string[] | undefined;
  /** Globs of the members to leave out. One without a slash matches a name at any depth. */
  readonly exclude?: readonly string[] | undefined;
  /** Give entries their owners. By default only root does, and not from a zip. */
  readonly sameOwner?: boolean | undefined;
  /** Go by an owner's numbers even if this machine has an account of its name. */
  readonly numericOwner?: boolean | undefined;
  /** Keep modes whole, where the umask would take bits away. By default only root does. */
  readonly samePermissions?: boolean | undefined;
}
