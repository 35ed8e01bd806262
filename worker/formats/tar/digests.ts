// The members of a .tar.gz that we wrote, with the MD5 of each, for a deb that holds the file as it is. Its chunks are
// inflated on the pool and remembered by their hashes, so after an edit only the changed ones are inflated again.
import { combineCrc32 } from "../../codecs/gzip/crc32.ts";
import { type Frame, frameOf, MOST_CHUNK_BYTES, chunkLength } from "../../codecs/gzip/chunks.ts";
import type { Content, Entry, FileContent, Programs } from "../../model/entry.ts";
import { attempt } from "../../common/errors.ts";
import { LIMITS } from "../../common/limits.ts";
import { paddingAfter } from "../../common/padding.ts";
import { DIGESTS } from "../../pipeline/cache.ts";
import { runInBatches } from "../../runtime/batches.ts";
import { readRange } from "../../runtime/content.ts";
import { hashHex } from "../../runtime/hash.ts";
import { cacheKind } from "../../runtime/cache-kind.ts";
import type { Request } from "../../runtime/request.ts";
import { FileWindow } from "../../reading/file-window.ts";
import { BLOCK_BYTES } from "./header-fields.ts";
import { entryOf } from "./member-entry.ts";
import chunksTask, { type ChunkFacts, type ChunkMembers } from "./chunks.task.ts";

const READ_BYTES = 4 * 2 ** 20;
/** Inflating and hashing a chunk costs about as much as reading this many times its size. */
const CHUNK_SLOWNESS = 5;

const CHUNKS = cacheKind<ChunkFacts>("tar-chunk", { lasts: true });

export interface DigestedTar {
  /** As `readTar` gives them, but their contents cannot be read. */
  readonly entries: readonly Entry[];
  readonly typeFlags: ReadonlySet<string>;
  readonly md5s: ReadonlyMap<Content | undefined, string>;
  readonly programs: Programs;
}

interface Chunk {
  readonly content: FileContent;
  readonly key: string;
  facts: ChunkFacts | undefined;
}

function chunkOf(request: Request, content: FileContent, bytes: Buffer): Chunk {
  const key = hashHex("sha256", bytes);
  const facts = request.memory.cache?.get(CHUNKS, key);
  request.report.countLookup("tar chunks", facts !== undefined);
  return { content, key, facts };
}

async function split(request: Request, file: FileWindow, { start, end }: Frame): Promise<Chunk[] | undefined> {
  const chunks: Chunk[] = [];
  const buffer = Buffer.allocUnsafeSlow(READ_BYTES + 1);
  for (let at = start; at < end;) {
    await request.clock.checkpoint();
    let bytes = buffer.subarray(0, Math.min(READ_BYTES, end - at));
    readRange(request.disk.root, file.content, at, bytes.length, buffer, 0);
    if (chunkLength(bytes) === 0) return undefined;
    for (let length; (length = chunkLength(bytes)) > 0; at += length, bytes = bytes.subarray(length)) {
      chunks.push(chunkOf(request, file.range(at, length), bytes.subarray(0, length)));
    }
  }
  return chunks;
}

async function examine(request: Request, chunks: readonly Chunk[]): Promise<void> {
  const unknown = chunks.filter(({ facts }) => facts === undefined);
  const results = await runInBatches(request, chunksTask, unknown, {
    weightOf: ({ content }) => CHUNK_SLOWNESS * content.size,
    inputOf: (batch) => ({ root: request.disk.root, chunks: batch.map(({ content }) => content) }),
  });
  for (const [index, facts] of results.flatMap((result) => result.facts).entries()) {
    unknown[index]!.facts = facts;
    if (facts) request.memory.cache?.set(CHUNKS, unknown[index]!.key, facts, 2 * (facts.json?.length ?? 0));
  }
}

/** Joins the pieces of a chunk that was split where its own bytes looked like an end. */
function rejoin(request: Request, chunks: readonly Chunk[]): Chunk[] | undefined {
  const runs: Chunk[][] = [];
  chunks.forEach((chunk, index) => {
    if (chunk.facts || index === 0 || chunks[index - 1]!.facts) runs.push([]);
    runs.at(-1)!.push(chunk);
  });
  const joined: Chunk[] = [];
  for (const run of runs) {
    const content = { ...run[0]!.content, size: run.reduce((sum, chunk) => sum + chunk.content.size, 0) };
    if (content.size > MOST_CHUNK_BYTES) return undefined;
    joined.push(
      run.length === 1
        ? run[0]!
        : chunkOf(request, content, new FileWindow(request.disk.root, content).read(0, content.size)),
    );
  }
  return joined;
}

async function md5OfLarge(request: Request, chunks: readonly Chunk[], start: number, size: number): Promise<string> {
  const whole = chunks.length === 2 && start === chunks[0]!.facts!.rawSize ? chunks[1]!.facts! : undefined;
  if (whole?.rawSize === size && whole.md5 !== undefined) return whole.md5;
  const key = `md5 in gzip:${hashHex("sha256", `${start} ${size} ${chunks.map((chunk) => chunk.key).join()}`)}`;
  const known = request.memory.cache?.get(DIGESTS, key);
  if (known !== undefined) return known;
  const input = { root: request.disk.root, chunks: chunks.map(({ content }) => content), file: { start, size } };
  const { md5 } = await request.tasks.run(chunksTask, input, size);
  request.memory.cache?.set(DIGESTS, key, md5, md5.length);
  return md5;
}

/** The first chunk starts with a header, and each after a whole member with its padding or a header. Zeros follow the last member. */
async function chain(request: Request, chunks: readonly Chunk[], origin: string): Promise<DigestedTar | undefined> {
  const entries: Entry[] = [];
  const programs: Programs[number][] = [];
  const typeFlags = new Set<string>();
  const md5s = new Map<Content | undefined, string>([[undefined, hashHex("md5", "")]]);
  const large: { content: Content; chunks: Chunk[]; start: number }[] = [];
  const paddingAt = (at: number): number => (chunks[at]?.facts!.rawSize ?? 0) % BLOCK_BYTES;
  if (paddingAt(0) > 0) return undefined;
  let index = 0;
  for (let json; (json = chunks[index]?.facts!.json) !== undefined;) {
    await request.clock.checkpoint();
    const { members, lastStart, lastEnd, ...rest } = JSON.parse(json) as ChunkMembers;
    const first = index;
    let covered = 0;
    do covered += chunks[index++]!.facts!.rawSize;
    while (covered < lastEnd && index < chunks.length);
    const size = members.at(-1)?.header.size ?? 0;
    const end = lastEnd + paddingAfter(size, BLOCK_BYTES);
    if (covered + paddingAt(index) !== end || entries.length + members.length > LIMITS.entries) return undefined;
    for (const flag of rest.typeFlags) typeFlags.add(flag);
    for (const { header, md5, program: seen } of members) {
      const content = header.size > 0 ? { path: "", size: header.size } : undefined;
      const entry = attempt(() => entryOf(header, content, undefined, origin));
      if (entry === undefined) return undefined;
      entries.push(entry);
      const startsNext = content && md5 === undefined && lastStart === chunks[first]!.facts!.rawSize;
      const program = startsNext ? chunks[first + 1]!.facts!.program : seen;
      // Its content cannot be read again.
      if (program) programs.push([{ ...entry, content: undefined }, program]);
      if (content && md5 !== undefined) md5s.set(content, md5);
      else if (content) large.push({ content, chunks: chunks.slice(first, index), start: lastStart });
    }
  }
  if (index === chunks.length || !chunks.slice(index).every(({ facts }) => facts!.isZeros)) return undefined;
  async function hashLargeFiles(): Promise<void> {
    for (let file; (file = large.pop());) {
      md5s.set(file.content, await md5OfLarge(request, file.chunks, file.start, file.content.size));
    }
  }
  await Promise.all(Array.from({ length: request.tasks.threads }, hashLargeFiles));
  return { entries, typeFlags, md5s, programs };
}

/**
 * Undefined for any other file, damaged ones included, and for a tar with more than GNU's plain headers: `readTar`
 * takes those. Nothing may write to `copy` meanwhile, since a chunk is hashed in one read and inflated in another.
 */
export async function digestOwnTar(
  request: Request,
  copy: FileContent,
  origin: string,
): Promise<DigestedTar | undefined> {
  const file = new FileWindow(request.disk.root, copy);
  const frame = frameOf(copy, (start, size) => file.read(start, size));
  let chunks = frame && (await split(request, file, frame));
  if (!frame || !chunks) return undefined;
  await examine(request, chunks);
  chunks = rejoin(request, chunks);
  if (!chunks) return undefined;
  await examine(request, chunks);
  let [crc, rawSize] = [0, 0];
  for (const { facts } of chunks) {
    if (!facts) return undefined;
    crc = combineCrc32(crc, facts.crc, facts.rawSize);
    rawSize += facts.rawSize;
  }
  return crc === frame.crc && rawSize % 2 ** 32 === frame.rawSize ? chain(request, chunks, origin) : undefined;
}
