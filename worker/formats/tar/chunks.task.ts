// Inflates chunks of a gzip file, and tells what part of a tar each one holds.
import { crc32 } from "node:zlib";
import { inflateChunk } from "../../codecs/gzip/chunks.ts";
import { MIB } from "../../codecs/none.ts";
import type { FileContent } from "../../model/entry.ts";
import { freeNow } from "../../common/memory.ts";
import { paddingAfter } from "../../common/padding.ts";
import { type ProgramFacts, programFactsOf } from "../../common/programs.ts";
import { createHash, hashHex } from "../../runtime/hash.ts";
import { defineTask } from "../../runtime/task.ts";
import { FileWindow } from "../../reading/file-window.ts";
import { BLOCK_BYTES, decodeUsualHeader, type HeaderFields, readText, viewOf } from "./header-fields.ts";

/** Files, links, devices, directories and pipes, as every reader takes them. */
const MEMBER_FLAGS = "0123456";

export interface ChunkMember {
  readonly header: HeaderFields;
  /** Of a file whose content lies in the chunk. */
  readonly md5: string | undefined;
  readonly program: ProgramFacts | undefined;
}

/** What a chunk holds if it starts with a header, or with a large file's padding and then a header. */
export interface ChunkMembers {
  readonly members: readonly ChunkMember[];
  readonly typeFlags: string;
  /** Where the last member's content starts, and where it ends. That is past the chunk for a large file. */
  readonly lastStart: number;
  readonly lastEnd: number;
}

export interface ChunkFacts {
  readonly rawSize: number;
  readonly crc: number;
  readonly isZeros: boolean;
  /** JSON of `ChunkMembers`, which is smaller to keep and quicker to send. Absent if it holds anything else. */
  readonly json: string | undefined;
  /** In case it is the whole content of a file, or its start. */
  readonly md5: string | undefined;
  readonly program: ProgramFacts | undefined;
}

export interface ChunksInput {
  readonly root: string;
  readonly chunks: readonly FileContent[];
  /** Where a large file lies among the chunks' bytes. Its MD5 is then wanted instead of their facts. */
  readonly file?: { readonly start: number; readonly size: number };
}

export interface ChunksResult {
  /** Undefined for what is no chunk. */
  readonly facts: (ChunkFacts | undefined)[];
  readonly md5: string;
}

function membersOf(raw: Buffer): ChunkMembers | undefined {
  const view = viewOf(raw);
  const members: ChunkMember[] = [];
  const typeFlags = new Set<string>();
  let long: { name?: string; target?: string } | undefined;
  let end = raw.length % BLOCK_BYTES;
  let [lastStart, lastEnd] = [end, end];
  while (end < raw.length) {
    const header = end + BLOCK_BYTES <= raw.length ? decodeUsualHeader(raw, view, end) : undefined;
    if (header === undefined) return undefined;
    const { typeFlag } = header;
    const isLong = typeFlag === "L" || typeFlag === "K";
    if (!isLong && !MEMBER_FLAGS.includes(typeFlag)) return undefined;
    const size = isLong || typeFlag === "0" ? header.size : 0;
    lastStart = end + BLOCK_BYTES;
    lastEnd = lastStart + size;
    end = lastEnd + paddingAfter(size, BLOCK_BYTES);
    typeFlags.add(typeFlag);
    if (isLong) {
      if (end >= raw.length) return undefined;
      long = { ...long, [typeFlag === "L" ? "name" : "target"]: readText(raw, lastStart, size) };
      continue;
    }
    const md5 =
      typeFlag === "0" && end <= raw.length ? hashHex("md5", raw.subarray(lastStart, lastStart + size)) : undefined;
    const program = programFactsOf(raw, lastStart, Math.min(size, raw.length - lastStart), end <= raw.length);
    members.push({ header: { ...header, ...long, size }, md5, program });
    long = undefined;
  }
  return { members, typeFlags: [...typeFlags].join(""), lastStart, lastEnd };
}

function factsOf(raw: Buffer): ChunkFacts {
  const found = membersOf(raw);
  const isZeros = found === undefined && !raw.some((byte) => byte !== 0);
  const mayBeWhole = raw.length !== MIB;
  const md5 = !found && mayBeWhole ? hashHex("md5", raw) : undefined;
  const program = programFactsOf(raw, 0, raw.length, mayBeWhole);
  return { rawSize: raw.length, crc: crc32(raw), isZeros, json: found && JSON.stringify(found), md5, program };
}

export default defineTask(
  "formats/tar/chunks",
  ({ root, chunks, file }: ChunksInput, stopIfCancelled): ChunksResult => {
    const md5 = createHash("md5");
    let position = 0;
    const facts = chunks.map((chunk) => {
      stopIfCancelled();
      const raw = inflateChunk(new FileWindow(root, chunk).read(0, chunk.size));
      if (raw === undefined) return undefined;
      if (file)
        md5.update(raw.subarray(Math.max(0, file.start - position), Math.max(0, file.start + file.size - position)));
      position += raw.length;
      const found = file ? undefined : factsOf(raw);
      freeNow(raw);
      return found;
    });
    return { facts, md5: md5.digest("hex") };
  },
);
