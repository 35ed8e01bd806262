import { loadEncoder } from "../../codecs/index.ts";
import { MIB } from "../../codecs/none.ts";
import { type Programs, sizeOf } from "../../model/entry.ts";
import type { Output } from "../../runtime/output.ts";
import type { Request } from "../../runtime/request.ts";
import { sliceBytesFor } from "../../pipeline/cut.ts";
import { EntryDigests, sha256sOf } from "../../pipeline/digests.ts";
import { encodeChunks } from "../../pipeline/index.ts";
import chunkTask, { type ZipHeader } from "./chunk.task.ts";
import { LargeMember } from "./large-member.ts";
import { headerOf, methodOf } from "./members.ts";
import { checkLevel, compressionOf, type ZipEntry, type ZipMethod } from "./methods.ts";
import { encodeEnd, mayNeedZip64, relocate } from "./records.ts";

const USUAL_LEVEL = 6;
/** How many times slower than deflate each method is, roughly. */
const SLOWNESS: Record<ZipMethod, number> = { stored: 0.2, deflated: 1, bzip2: 5, lzma: 10 };

export interface ZipOptions {
  /** Of files without a `zip_compression` attribute. */
  readonly method?: ZipMethod | undefined;
  readonly level?: number | undefined;
  /** Makes a last member from the SHA-256 of each of the others, as it was packed. */
  readonly index?: ((digests: readonly string[]) => ZipEntry) | undefined;
}

/** Writes the members in chunks, and adds to the lists of what has been written. Gives their digests, if wanted. */
async function writeChunks(
  request: Request,
  output: Output,
  entries: readonly ZipEntry[],
  { records, programs }: { records: Buffer[]; programs: Programs[] },
  usualMethod: ZipMethod,
  level: number,
  wantsDigests = false,
): Promise<string[]> {
  const methods = new Set(entries.map((entry) => methodOf(entry, usualMethod)));
  for (const method of methods) checkLevel(method, level);
  const chunkBytes = usualMethod === "bzip2" ? (await loadEncoder(compressionOf("bzip2", level))).chunkBytes : MIB;
  const sliceBytes = sliceBytesFor(chunkBytes);
  const chunks = encodeChunks(request, chunkTask, level, entries, {
    chunkBytes,
    hashes: wantsDigests ? "all" : undefined,
    worthCaching: [...methods].some((method) => method !== "stored"),
    slowness: Math.max(0, ...[...methods].map((method) => SLOWNESS[method])),
    headerOf(entry: ZipEntry): ZipHeader {
      const method = methodOf(entry, usualMethod);
      return sizeOf(entry) > sliceBytes ? method : headerOf(entry, method);
    },
  });

  const digests = wantsDigests ? new EntryDigests(request, "sha256", sliceBytes) : undefined;
  let large: LargeMember | undefined;
  const stop = (): void => void large?.dispose();
  request.signal.addEventListener("abort", stop);
  try {
    for await (const chunk of chunks) {
      const {
        entries: [entry],
        last,
        bytes,
        facts,
      } = chunk;
      programs.push(chunk.programs);
      digests?.add(chunk, sha256sOf(chunk));
      if ("bodySize" in facts) {
        records.push(relocate(bytes.subarray(facts.bodySize), output.size, facts.bodySize));
        output.write(bytes.subarray(0, facts.bodySize));
        continue;
      }
      large ??= await LargeMember.open(output, entry!, methodOf(entry!, usualMethod), level);
      await large.add({ bytes, rawSize: facts.rawSize, check: facts.check }, facts.crc);
      if (!last) continue;
      records.push(await large.finish());
      large = undefined;
    }
    return (await digests?.all()) ?? [];
  } finally {
    request.signal.removeEventListener("abort", stop);
    await large?.dispose();
  }
}

/** Returns the member's directory record. */
async function copyMember(request: Request, output: Output, entry: ZipEntry): Promise<Buffer> {
  const member = await LargeMember.open(output, entry, "stored", 0);
  if (entry.content) await request.disk.copy(entry.content, output);
  return member.finish();
}

/** Writes the entries in the order given. */
export async function writeZip(
  request: Request,
  output: Output,
  entries: readonly ZipEntry[],
  { method = "deflated", level = USUAL_LEVEL, index: indexOf }: ZipOptions = {},
): Promise<Programs> {
  const written = { records: [] as Buffer[], programs: [] as Programs[] };
  const { records, programs } = written;
  let start = 0;
  for (let index = 0; index < entries.length; index++) {
    const entry = entries[index]!;
    // A merged member can need Zip64 though it is small as it is stored, and a chunk cannot frame that.
    if (!entry.packing || !mayNeedZip64(entry.packing.rawSize)) continue;
    await writeChunks(request, output, entries.slice(start, index), written, method, level);
    records.push(await copyMember(request, output, entry));
    start = index + 1;
  }
  const digests = await writeChunks(request, output, entries.slice(start), written, method, level, Boolean(indexOf));
  if (indexOf) await writeChunks(request, output, [indexOf(digests)], written, method, level);
  const directoryStart = output.size;
  for (const part of records) output.write(part);
  output.write(encodeEnd(entries.length + (indexOf ? 1 : 0), output.size - directoryStart, directoryStart));
  return programs.flat();
}
