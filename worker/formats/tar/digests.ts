// The members of a .tar.gz that we wrote, with the MD5 of each, for a deb that holds the file as it is. Its chunks are
// inflated on the pool and remembered by their hashes, so after an edit only the changed ones are inflated again.
import { combineCrc32 } from "../../codecs/gzip/crc32.ts";
import { type Frame, frameOf, MOST_PART_BYTES, partLength } from "../../codecs/gzip/parts.ts";
import type { Content, Entry, FileContent, Programs } from "../../model/entry.ts";
import { attempt } from "../../common/errors.ts";
import { LIMITS } from "../../common/limits.ts";
import { runInBatches } from "../../runtime/batches.ts";
import { readRange } from "../../runtime/content.ts";
import { hashHex } from "../../runtime/hash.ts";
import { cacheKind } from "../../runtime/cache-kind.ts";
import type { Request } from "../../runtime/request.ts";
import { FileWindow } from "../../reading/file-window.ts";
import { entryOf } from "./member-entry.ts";
import partsTask, { type PartFacts, type PartMembers } from "./parts.task.ts";

const READ_BYTES = 4 * 2 ** 20;
/** Inflating and hashing a chunk costs about as much as reading this many times its size. */
const PART_SLOWNESS = 5;

const PARTS = cacheKind<PartFacts>("tar-part", { lasts: true });
const LARGE_MD5S = cacheKind<string>("tar-file", { lasts: true });

export interface DigestedTar {
  /** As `readTar` gives them, but their contents cannot be read. */
  readonly entries: readonly Entry[];
  readonly typeFlags: ReadonlySet<string>;
  readonly md5s: ReadonlyMap<Content | undefined, string>;
  readonly programs: Programs;
}

interface Part {
  readonly content: FileContent;
  readonly key: string;
  facts: PartFacts | undefined;
}

function partOf(request: Request, content: FileContent, bytes: Buffer): Part {
  const key = hashHex("sha256", bytes);
  const facts = request.memory.cache?.get(PARTS, key);
  request.report.countLookup("tar parts", facts !== undefined);
  return { content, key, facts };
}

async function split(request: Request, file: FileWindow, { start, end }: Frame): Promise<Part[] | undefined> {
  const parts: Part[] = [];
  const buffer = Buffer.allocUnsafeSlow(READ_BYTES + 1);
  for (let at = start; at < end;) {
    await request.clock.checkpoint();
    let bytes = buffer.subarray(0, Math.min(READ_BYTES, end - at));
    readRange(request.disk.root, file.content, at, bytes.length, buffer, 0);
    if (partLength(bytes) === 0) return undefined;
    for (let length; (length = partLength(bytes)) > 0; at += length, bytes = bytes.subarray(length)) {
      parts.push(partOf(request, file.range(at, length), bytes.subarray(0, length)));
    }
  }
  return parts;
}

async function examine(request: Request, parts: readonly Part[]): Promise<void> {
  const unknown = parts.filter(({ facts }) => facts === undefined);
  const results = await runInBatches(request, partsTask, unknown, {
    weightOf: ({ content }) => PART_SLOWNESS * content.size,
    inputOf: (batch) => ({ root: request.disk.root, parts: batch.map(({ content }) => content) }),
  });
  for (const [index, facts] of results.flatMap((result) => result.facts).entries()) {
    unknown[index]!.facts = facts;
    if (facts) request.memory.cache?.set(PARTS, unknown[index]!.key, facts, 2 * (facts.json?.length ?? 0));
  }
}

/** Joins the pieces of a chunk that was split where its own bytes looked like an end. */
function rejoin(request: Request, parts: readonly Part[]): Part[] | undefined {
  const runs: Part[][] = [];
  parts.forEach((part, index) => {
    if (part.facts || index === 0 || parts[index - 1]!.facts) runs.push([]);
    runs.at(-1)!.push(part);
  });
  const joined: Part[] = [];
  for (const run of runs) {
    const content = { ...run[0]!.content, size: run.reduce((sum, part) => sum + part.content.size, 0) };
    if (content.size > MOST_PART_BYTES) return undefined;
    joined.push(
      run.length === 1
        ? run[0]!
        : partOf(request, content, new FileWindow(request.disk.root, content).read(0, content.size)),
    );
  }
  return joined;
}

async function md5OfLarge(request: Request, parts: readonly Part[], start: number, size: number): Promise<string> {
  const key = hashHex("sha256", `${start} ${size} ${parts.map((part) => part.key).join()}`);
  const known = request.memory.cache?.get(LARGE_MD5S, key);
  if (known !== undefined) return known;
  const input = { root: request.disk.root, parts: parts.map(({ content }) => content), file: { start, size } };
  const { md5 } = await request.tasks.run(partsTask, input, size);
  request.memory.cache?.set(LARGE_MD5S, key, md5, md5.length);
  return md5;
}

/** The first part starts with a header, and so does each after a whole member. Zeros follow the last member. */
async function chain(request: Request, parts: readonly Part[], origin: string): Promise<DigestedTar | undefined> {
  const entries: Entry[] = [];
  const programs: Programs[number][] = [];
  const typeFlags = new Set<string>();
  const md5s = new Map<Content | undefined, string>([[undefined, hashHex("md5", "")]]);
  const large: { content: Content; parts: Part[]; start: number }[] = [];
  let index = 0;
  for (let json; (json = parts[index]?.facts!.json) !== undefined;) {
    await request.clock.checkpoint();
    const { members, lastStart, end, ...rest } = JSON.parse(json) as PartMembers;
    const first = index;
    let covered = 0;
    do covered += parts[index++]!.facts!.rawSize;
    while (covered < end && index < parts.length);
    if (covered !== end || entries.length + members.length > LIMITS.entries) return undefined;
    for (const flag of rest.typeFlags) typeFlags.add(flag);
    for (const { header, md5, program } of members) {
      const content = header.size > 0 ? { path: "", size: header.size } : undefined;
      const entry = attempt(() => entryOf(header, content, undefined, origin));
      if (entry === undefined) return undefined;
      entries.push(entry);
      // Its content cannot be read again.
      if (program) programs.push([{ ...entry, content: undefined }, program]);
      if (content && md5 !== undefined) md5s.set(content, md5);
      else if (content) large.push({ content, parts: parts.slice(first, index), start: lastStart });
    }
  }
  if (index === parts.length || !parts.slice(index).every(({ facts }) => facts!.isZeros)) return undefined;
  async function hashLargeFiles(): Promise<void> {
    for (let file; (file = large.pop());) {
      md5s.set(file.content, await md5OfLarge(request, file.parts, file.start, file.content.size));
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
  let parts = frame && (await split(request, file, frame));
  if (!frame || !parts) return undefined;
  await examine(request, parts);
  parts = rejoin(request, parts);
  if (!parts) return undefined;
  await examine(request, parts);
  let [crc, rawSize] = [0, 0];
  for (const { facts } of parts) {
    if (!facts) return undefined;
    crc = combineCrc32(crc, facts.crc, facts.rawSize);
    rawSize += facts.rawSize;
  }
  return crc === frame.crc && rawSize % 2 ** 32 === frame.rawSize ? chain(request, parts, origin) : undefined;
}
