// Inflates chunks of a gzip file, and tells what part of a tar each one holds.
import { crc32 } from "node:zlib";
import { inflatePart } from "../../codecs/gzip/parts.ts";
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

export interface PartMember {
  readonly header: HeaderFields;
  /** Of a file whose content lies in the part. */
  readonly md5: string | undefined;
  readonly program: ProgramFacts | undefined;
}

/** What a part holds if it starts with a header. */
export interface PartMembers {
  readonly members: readonly PartMember[];
  readonly typeFlags: string;
  /** Where the last member's content starts. */
  readonly lastStart: number;
  /** Where its padding ends. That is past the part for a large file. */
  readonly end: number;
}

export interface PartFacts {
  readonly rawSize: number;
  readonly crc: number;
  readonly isZeros: boolean;
  /** JSON of `PartMembers`, which is smaller to keep and quicker to send. Absent if it holds anything else. */
  readonly json: string | undefined;
}

export interface PartsInput {
  readonly root: string;
  readonly parts: readonly FileContent[];
  /** Where a large file lies among the parts' bytes. Its MD5 is then wanted instead of their facts. */
  readonly file?: { readonly start: number; readonly size: number };
}

export interface PartsResult {
  /** Undefined for what is no chunk. */
  readonly facts: (PartFacts | undefined)[];
  readonly md5: string;
}

function membersOf(raw: Buffer): PartMembers | undefined {
  const view = viewOf(raw);
  const members: PartMember[] = [];
  const typeFlags = new Set<string>();
  let long: { name?: string; target?: string } | undefined;
  let [lastStart, end] = [0, 0];
  while (end < raw.length) {
    const header = end + BLOCK_BYTES <= raw.length ? decodeUsualHeader(raw, view, end) : undefined;
    if (header === undefined) return undefined;
    const { typeFlag } = header;
    const isLong = typeFlag === "L" || typeFlag === "K";
    if (!isLong && !MEMBER_FLAGS.includes(typeFlag)) return undefined;
    const size = isLong || typeFlag === "0" ? header.size : 0;
    lastStart = end + BLOCK_BYTES;
    end = lastStart + size + paddingAfter(size, BLOCK_BYTES);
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
  return { members, typeFlags: [...typeFlags].join(""), lastStart, end };
}

function factsOf(raw: Buffer): PartFacts {
  const found = membersOf(raw);
  const isZeros = found === undefined && !raw.some((byte) => byte !== 0);
  return { rawSize: raw.length, crc: crc32(raw), isZeros, json: found && JSON.stringify(found) };
}

export default defineTask("formats/tar/parts", ({ root, parts, file }: PartsInput, stopIfCancelled): PartsResult => {
  const md5 = createHash("md5");
  let position = 0;
  const facts = parts.map((part) => {
    stopIfCancelled();
    const raw = inflatePart(new FileWindow(root, part).read(0, part.size));
    if (raw === undefined) return undefined;
    if (file)
      md5.update(raw.subarray(Math.max(0, file.start - position), Math.max(0, file.start + file.size - position)));
    position += raw.length;
    const found = file ? undefined : factsOf(raw);
    freeNow(raw);
    return found;
  });
  return { facts, md5: md5.digest("hex") };
});
