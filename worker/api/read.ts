// The API's functions that read a package.
import { buffer } from "node:stream/consumers";
import { PackagingError, quote } from "../common/errors.ts";
import { type ArchiveSource, type Member, readArchive } from "../packaging/reading/archive.ts";
import { summarize, summarizeMember } from "../packaging/reading/summary.ts";
import { runCall } from "./call.ts";
import { check, OPTION_SCHEMAS, pathSchema } from "./checks.ts";
import type { ArchiveInput, CallOptions, ExtractOptions, ExtractResult, Listing, ReadableEntry } from "./types.ts";

function sourceOf(archive: ArchiveInput): ArchiveSource {
  const name = "the archive";
  if (archive instanceof Uint8Array) {
    return {
      name,
      bytes: (async function* () {
        yield archive;
      })(),
    };
  }
  if (typeof archive === "object" && archive !== null && Symbol.asyncIterator in archive)
    return { name, bytes: archive };
  check(pathSchema, archive, "archive");
  return archive;
}

function nameOf(source: ArchiveSource): string {
  return typeof source === "string" ? source : source.name;
}

/** Lists a tar, zip, deb or rpm. The format and the compression are told from the content. */
export async function listArchive(archive: ArchiveInput, options: CallOptions = {}): Promise<Listing> {
  const source = sourceOf(archive);
  check(OPTION_SCHEMAS.read, options, "options");
  return runCall(nameOf(source), options, async (request) =>
    summarize(await readArchive(request, source, { headersOnly: true })),
  );
}

interface Loop {
  isOpen: boolean;
  /** `return entry.text()` leaves the loop before the text is read. */
  readonly reads: Set<Promise<unknown>>;
}

function readable(member: Member, loop: Loop): ReadableEntry {
  async function* chunks(): AsyncGenerator<Uint8Array> {
    if (!loop.isOpen)
      throw new PackagingError(`${quote(member.entry.path)} can be read only inside the loop over entries`);
    // The reader writes each piece over the last.
    for await (const piece of member.read()) yield Buffer.from(piece);
  }
  function bytes(): Promise<Buffer> {
    const read: Promise<Buffer> = buffer(chunks()).finally(() => loop.reads.delete(read));
    loop.reads.add(read);
    return read;
  }
  return { ...summarizeMember(member), chunks, bytes, text: async () => (await bytes()).toString() };
}

/** The entries of a tar, zip, deb or rpm, in their stored order. Their contents can be read until the loop ends. */
export async function* readEntries(archive: ArchiveInput, options: CallOptions = {}): AsyncGenerator<ReadableEntry> {
  const source = sourceOf(archive);
  check(OPTION_SCHEMAS.read, options, "options");
  // The request holds the scratch files, so it has to last as long as the caller's loop.
  let close: (() => void) | undefined;
  let call: Promise<unknown> | undefined;
  const members = await new Promise<readonly Member[]>((resolve, reject) => {
    call = runCall(nameOf(source), options, async (request) => {
      resolve((await readArchive(request, source)).members);
      await new Promise<void>((done) => (close = done));
      return {};
    }).catch(reject);
  });
  const loop: Loop = { isOpen: true, reads: new Set() };
  try {
    for (const member of members) {
      options.signal?.throwIfAborted();
      yield readable(member, loop);
    }
  } finally {
    loop.isOpen = false;
    await Promise.allSettled(loop.reads);
    close?.();
    await call;
  }
}

/** Unpacks a tar, zip, deb or rpm into a directory, which is made if need be. Nothing is written outside it. */
export async function extractArchive(
  archive: ArchiveInput,
  directory: string,
  options: ExtractOptions = {},
): Promise<ExtractResult> {
  const source = sourceOf(archive);
  check(pathSchema, directory, "directory");
  check(OPTION_SCHEMAS.extract, options, "options");
  const { extractArchive: extract } = await import("../packaging/reading/extract.ts");
  return runCall(nameOf(source), options, async (request) => {
    const { format, entries } = await extract(request, source, directory, options);
    return { format, entries: entries.map(summarizeMember) };
  });
}
