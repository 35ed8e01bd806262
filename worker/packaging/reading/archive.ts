// Reads a package of any format, for listing, comparing and checking.
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { CodecName } from "../../codecs/codec.ts";
import { type Content, type Entry, type FileContent, sizeOf } from "../../model/entry.ts";
import { failure, PackagingError } from "../../common/errors.ts";
import { readBlocks } from "../../runtime/content.ts";
import type { Request } from "../../runtime/request.ts";
import type { Format, Stored } from "../../formats/format.ts";
import { FileWindow } from "../../reading/file-window.ts";
import { FOREIGN_BYTES, nameForeign } from "../../reading/foreign.ts";
import { isHeader } from "../../formats/tar/header-fields.ts";
import { findDirectory } from "../../formats/zip/directory-reader.ts";
import type { ZipEntry } from "../../formats/zip/methods.ts";
import { FORMAT_ROWS, type FormatName, loadFormat } from "../formats.ts";

/** What a file's content can tell. A wheel is a zip. */
export type StoredFormat = Exclude<FormatName, "wheel">;

export interface Member {
  /** Its path is as stored, but for a directory's last slash. */
  readonly entry: Entry;
  /** Without compression. */
  readonly size: number;
  /** How a zip's member is compressed. */
  readonly method?: string;
  read(): AsyncIterable<Buffer>;
}

interface Contents {
  /** Of a tar, or of the payload of a deb or an rpm. */
  readonly codec: CodecName | undefined;
  /** A deb's control data, or an rpm's tags. */
  readonly fields: ReadonlyMap<string, string>;
  readonly members: readonly Member[];
}

export interface Archive extends Contents {
  readonly path: string;
  readonly format: StoredFormat;
  /** The file itself. */
  read(): AsyncIterable<Buffer>;
}

/** A file's path, or a stream and what messages call it. */
export type ArchiveSource = string | { readonly name: string; readonly bytes: AsyncIterable<Uint8Array> };

export interface OpenOptions {
  /** An output's path, beside which scratch files lie. They lie in the temporary directory by default. */
  readonly scratchBeside?: string | undefined;
  /** Nothing is unpacked to disk, and no member's content may be read. */
  readonly headersOnly?: boolean | undefined;
}

/** For scratch files when there is no output. The archive's own directory may be read-only. */
export function temporaryPlace(): string {
  return join(process.env["TEST_TMPDIR"] ?? tmpdir(), "pkg-worker-scratch");
}

/** A tar has no signature at its start, so it is what remains. */
export function detectFormat(request: Request, content: FileContent): StoredFormat {
  const file = new FileWindow(request.disk.root, content);
  const start = file.read(0, Math.min(content.size, FOREIGN_BYTES));
  if (isHeader(start)) return "tar";
  const text = start.toString("latin1", 0, 16);
  const signed = FORMAT_ROWS.find(([, { signatures }]) => signatures.some((signature) => text.startsWith(signature)));
  if (signed) return signed[0] as StoredFormat;
  if (nameForeign(start) !== undefined) return "tar";
  // A zip is read from its end, and may follow a script or a program that runs it.
  return findDirectory(file) ? "zip" : "tar";
}

/** A stream is kept in a scratch file, since a zip is read from its end and any member may be read twice. */
async function pathOf(request: Request, source: ArchiveSource, scratchBeside: string): Promise<string> {
  if (typeof source === "string") return source;
  const scratch = request.outputs.createScratch(scratchBeside);
  try {
    for await (const piece of source.bytes) {
      scratch.write(piece);
      await request.clock.checkpoint();
    }
  } catch (error) {
    request.signal.throwIfAborted();
    throw error instanceof PackagingError ? error : failure(`cannot read ${source.name}`, error);
  }
  scratch.close();
  return scratch.content().path;
}

/** Tells the format from the content. */
export async function openArchive(request: Request, source: ArchiveSource, scratchBeside: string) {
  const path = await pathOf(request, source, scratchBeside);
  const file = request.disk.measure(path, request.disk.stat(path));
  const name = typeof source === "string" ? source : source.name;
  try {
    return { path, name, file, format: detectFormat(request, file) };
  } catch (error) {
    throw failure(`cannot read the archive ${name}`, error);
  }
}

/** Each piece is overwritten by the next. */
async function* piecesOf(request: Request, content: Content | undefined): AsyncIterable<Buffer> {
  for (const block of content ? readBlocks(request.disk.root, content) : []) {
    yield Buffer.from(block.buffer, block.byteOffset, block.length);
    await request.clock.checkpoint();
  }
}

async function packedMembers(request: Request, entries: readonly ZipEntry[], name: string): Promise<Member[]> {
  const { methodNameOf, unpack } = await import("../../formats/zip/unpack.ts");
  return entries.map(({ packing, content, ...entry }): Member => ({
    entry,
    size: packing?.rawSize ?? 0,
    method: packing ? methodNameOf(packing.id) : "stored",
    async *read() {
      try {
        for await (const piece of packing ? unpack(request.disk.root, { path: entry.path, content, packing }) : []) {
          yield piece;
          await request.clock.checkpoint();
        }
      } catch (error) {
        throw failure(`cannot read the zip ${name}`, error);
      }
    },
  }));
}

export interface StoredArchive extends Stored {
  /** What messages call it. */
  readonly name: string;
  readonly file: FileContent;
  readonly format: StoredFormat;
  readonly stores: Format["stores"];
}

/** The entries of a package of any format, as it stores them. */
export async function readStored(
  request: Request,
  source: ArchiveSource,
  options: OpenOptions,
): Promise<StoredArchive> {
  const { scratchBeside = temporaryPlace(), headersOnly } = options;
  const { path, name, file, format } = await openArchive(request, source, scratchBeside);
  const reader = await loadFormat(format);
  const { entries, codec, fields } = await reader.read(request, path, { name, scratchBeside, headersOnly });
  return { name, file, format, stores: reader.stores, entries, codec, fields };
}

class PayloadMember implements Member {
  readonly entry: Entry;
  readonly size: number;
  readonly #request: Request;

  constructor(request: Request, entry: Entry) {
    this.entry = entry;
    this.size = sizeOf(entry);
    this.#request = request;
  }

  read(): AsyncIterable<Buffer> {
    return piecesOf(this.#request, this.entry.content);
  }
}

/** Members can be read until the request ends. */
export async function readArchive(
  request: Request,
  source: ArchiveSource,
  options: OpenOptions = {},
): Promise<Archive> {
  const { name, file, format, entries, codec, fields } = await readStored(request, source, options);
  const members = codec
    ? entries.map((entry) => new PayloadMember(request, entry))
    : await packedMembers(request, entries, name);
  return { path: name, format, codec, fields: new Map(fields), members, read: () => piecesOf(request, file) };
}
