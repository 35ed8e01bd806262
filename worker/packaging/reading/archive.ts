// Reads a package of any format, for listing, comparing and checking.
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { CodecName } from "../../codecs/codec.ts";
import { type Content, type Entry, type FileContent, sizeOf } from "../../common/entry.ts";
import { failure, PackagingError } from "../../common/errors.ts";
import { readBlocks } from "../../runtime/content.ts";
import type { Request } from "../../runtime/request.ts";
import { AR_MAGIC } from "../../formats/deb/ar.ts";
import { FileWindow } from "../../formats/shared/file-window.ts";
import { FOREIGN_BYTES, nameForeign } from "../../formats/shared/foreign.ts";
import { isHeader } from "../../formats/tar/header-fields.ts";
import { findDirectory } from "../../formats/zip/directory-reader.ts";

export type ArchiveFormat = "tar" | "zip" | "deb" | "rpm";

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
  readonly format: ArchiveFormat;
  /** The file itself. */
  read(): AsyncIterable<Buffer>;
}

/** A file's path, or a stream and what messages call it. */
export type ArchiveSource = string | { readonly name: string; readonly bytes: AsyncIterable<Uint8Array> };

export interface ReadOptions {
  /** An output's path, beside which scratch files lie. They lie in the temporary directory by default. */
  readonly scratchBeside?: string | undefined;
  /** Nothing is unpacked to disk, and no member's content may be read. */
  readonly headersOnly?: boolean | undefined;
}

/** For scratch files when there is no output. The archive's own directory may be read-only. */
function temporaryPlace(): string {
  return join(process.env["TEST_TMPDIR"] ?? tmpdir(), "pkg-worker-scratch");
}

const SIGNATURES = [
  ["zip", Buffer.from("PK\x03\x04")],
  ["zip", Buffer.from("PK\x05\x06")],
  ["deb", AR_MAGIC],
  ["rpm", Buffer.from("edabeedb", "hex")],
] as const;

/** A tar has no signature at its start, so it is what remains. */
export function detectFormat(request: Request, content: FileContent): ArchiveFormat {
  const file = new FileWindow(request.disk.root, content);
  const start = file.read(0, Math.min(content.size, FOREIGN_BYTES));
  if (isHeader(start)) return "tar";
  const signed = SIGNATURES.find(([, signature]) => start.subarray(0, signature.length).equals(signature));
  if (signed) return signed[0];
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

async function readZipContents(request: Request, path: string, name: string): Promise<Contents> {
  const { readZip } = await import("../../formats/zip/reader.ts");
  const { methodNameOf, unpack } = await import("../../formats/zip/unpack.ts");
  const members = (await readZip(request, path, name)).map(({ packing, content, ...entry }): Member => ({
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
  return { codec: undefined, fields: new Map(), members };
}

interface Payload {
  readonly entries: readonly Entry[];
  readonly codec: CodecName;
  readonly fields?: readonly (readonly [string, string])[];
}

export async function readPayload(
  request: Request,
  path: string,
  format: Exclude<ArchiveFormat, "zip">,
  { scratchBeside = temporaryPlace(), headersOnly, name }: ReadOptions & { readonly name?: string },
): Promise<Payload> {
  if (format === "deb")
    return (await import("../../formats/deb/reader.ts")).readDeb(request, path, { scratchBeside, headersOnly, name });
  const options = { scratchBeside: headersOnly ? undefined : scratchBeside, name };
  if (format === "rpm") return (await import("../../formats/rpm/reader.ts")).readRpm(request, path, options);
  return (await import("../../formats/tar/reader.ts")).readTar(request, path, options);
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
  options: ReadOptions = {},
): Promise<Archive> {
  const { path, name, file, format } = await openArchive(request, source, options.scratchBeside ?? temporaryPlace());
  const whole = { path: name, format, read: () => piecesOf(request, file) };
  if (format === "zip") return { ...whole, ...(await readZipContents(request, path, name)) };
  const { entries, codec, fields } = await readPayload(request, path, format, { ...options, name });
  return {
    ...whole,
    codec,
    fields: new Map(fields),
    members: entries.map((entry) => new PayloadMember(request, entry)),
  };
}
