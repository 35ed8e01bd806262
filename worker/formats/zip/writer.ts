import { loadEncoder } from "../../codecs/index.ts";
import { nameLength } from "../../common/text.ts";
import { type Programs, sizeOf } from "../../model/entry.ts";
import type { Output } from "../../runtime/output.ts";
import type { Request } from "../../runtime/request.ts";
import { largeBytesOf } from "../../pipeline/cut.ts";
import type { SliceEncoding } from "../../pipeline/encoder.ts";
import { type EncodedCut, encodeChunks } from "../../pipeline/index.ts";
import chunkTask, { type ZipFacts } from "./chunk.task.ts";
import { frameEmpty } from "./frame.ts";
import { LargeMember } from "./large-member.ts";
import { headerOf, labelOf, methodOf } from "./members.ts";
import { checkLevel, compressionOf, type ZipEntry, type ZipMethod } from "./methods.ts";
import { emptyFrameSizes, encodeEnd, mayNeedZip64, relocate } from "./records.ts";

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
  const cutting = await loadEncoder(methods.has(usualMethod) ? compressionOf(usualMethod, level) : { codec: "none" });
  const largeBytes = largeBytesOf(cutting);
  const options = {
    encoder: chunkTask,
    settings: level,
    cutting,
    digest: wantsDigests ? ("sha256" as const) : undefined,
    worthCaching: [...methods].some((method) => method !== "stored"),
    slowness: Math.max(0, ...[...methods].map((method) => SLOWNESS[method])),
    // A run frames a large file as an empty one, which `LargeMember` then fills.
    headerOf: (entry: ZipEntry) =>
      headerOf(entry, sizeOf(entry) >= largeBytes ? "stored" : methodOf(entry, usualMethod)),
    encodingOf(entry: ZipEntry): SliceEncoding {
      const method = methodOf(entry, usualMethod);
      return { ...compressionOf(method, level), crc: method !== "deflated" };
    },
  };
  let large: LargeMember | undefined;

  async function write({ cut, bytes, facts }: EncodedCut<ZipFacts>): Promise<void> {
    if (!("bodySize" in facts)) {
      await large!.add(bytes, facts);
      if (cut.slice!.last) records.push(await large!.finish());
      return;
    }
    const opened = !cut.slice && cut.opensLarge ? cut.entries.at(-1) : undefined;
    const own = opened ? emptyFrameSizes(nameLength(opened.path)) : { header: 0, record: 0 };
    const [bodyEnd, recordsEnd] = [facts.bodySize - own.header, bytes.length - own.record];
    records.push(relocate(bytes.subarray(facts.bodySize, recordsEnd), output.size, bodyEnd));
    output.write(bytes.subarray(0, bodyEnd));
    if (!opened) return;
    const method = methodOf(opened, usualMethod);
    const empty = {
      header: Buffer.from(bytes.subarray(bodyEnd, facts.bodySize)),
      record: Buffer.from(bytes.subarray(recordsEnd)),
    };
    large = new LargeMember(output, opened, empty, method, await loadEncoder(compressionOf(method, level)));
  }

  const stop = (): void => void large?.dispose();
  request.signal.addEventListener("abort", stop);
  try {
    const learned = await encodeChunks(request, entries, options, write);
    programs.push(learned.programs);
    return learned.digests;
  } finally {
    request.signal.removeEventListener("abort", stop);
    await large?.dispose();
  }
}

/** Returns the member's directory record. */
async function copyMember(request: Request, output: Output, entry: ZipEntry): Promise<Buffer> {
  const empty = frameEmpty(labelOf(headerOf(entry, "stored")));
  const member = new LargeMember(output, entry, empty, "stored", await loadEncoder({ codec: "none" }));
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
  output.write(Buffer.concat(records));
  output.write(encodeEnd(entries.length + (indexOf ? 1 : 0), output.size - directoryStart, directoryStart));
  return programs.flat();
}
