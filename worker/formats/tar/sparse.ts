// GNU's four ways to store a file with holes. bsdtar uses the last for any such file, unasked.
import type { Entry, FileContent } from "../../model/entry.ts";
import { PackagingError } from "../../common/errors.ts";
import type { Output } from "../../runtime/output.ts";
import type { Request } from "../../runtime/request.ts";
import type { ForwardReader } from "../../reading/forward-reader.ts";
import { BLOCK_BYTES, readNumber } from "./header-fields.ts";
import { SPARSE_PREFIX } from "./member-entry.ts";
import type { PaxRecord } from "./pax-records.ts";

const OLD_FIELD_BYTES = 12;
const MOST_MAP_BYTES = 16 * 2 ** 20;

export interface SparseMap {
  /** The offset and the size of each stretch that is stored, in turn. */
  readonly numbers: readonly number[];
  readonly fullSize: number;
  /** Where the stretches lie in the archive, one after another. */
  readonly dataStart: number;
  readonly dataSize: number;
}

interface SparseMember {
  readonly typeFlag: string;
  /** Its header. */
  readonly block: Buffer;
  readonly records: readonly PaxRecord[];
  /** Where the bytes after the header start, and how many the header counts. */
  readonly dataStart: number;
  readonly size: number;
}

function badMap(): PackagingError {
  return new PackagingError("its map of holes is corrupt or too large");
}

function decimal(text: string | undefined): number {
  return /^\d+$/.test(text ?? "") ? Number(text) : NaN;
}

/** The map fills the end of the header, and goes on in further blocks that the size does not count. */
async function readOldMap(reader: ForwardReader, member: SparseMember): Promise<SparseMap> {
  const numbers: number[] = [];
  let { block, dataStart } = member;
  for (let [start, end] = [386, 482]; ; [start, end] = [0, 504]) {
    for (let at = start; at < end && block[at] !== 0; at += OLD_FIELD_BYTES) {
      numbers.push(readNumber(block, at, OLD_FIELD_BYTES));
    }
    if (block[end] === 0) break;
    if (dataStart - member.dataStart > MOST_MAP_BYTES) throw badMap();
    block = await reader.read(dataStart, BLOCK_BYTES);
    dataStart += BLOCK_BYTES;
  }
  return { numbers, fullSize: readNumber(member.block, 483, OLD_FIELD_BYTES), dataStart, dataSize: member.size };
}

/** The map starts the content, as lines of text: a count, then the numbers. */
async function readLeadingMap(
  reader: ForwardReader,
  start: number,
  size: number,
  fullSize: number,
): Promise<SparseMap> {
  const numbers: number[] = [];
  let used = 0;
  for (let partLine = ""; numbers.length <= 2 * (numbers[0] ?? 0); used += BLOCK_BYTES) {
    if (used >= Math.min(size, MOST_MAP_BYTES) || partLine.length > BLOCK_BYTES) throw badMap();
    const lines = (partLine + (await reader.read(start + used, BLOCK_BYTES)).toString("latin1")).split("\n");
    partLine = lines.pop()!;
    numbers.push(...lines.map(decimal));
  }
  if (Number.isNaN(numbers[0])) throw badMap();
  return { numbers: numbers.slice(1, 1 + 2 * numbers[0]!), fullSize, dataStart: start + used, dataSize: size - used };
}

function readMap(reader: ForwardReader, member: SparseMember): SparseMap | Promise<SparseMap> {
  if (member.typeFlag === "S") return readOldMap(reader, member);
  const { records, dataStart, size } = member;
  const named = (...names: string[]): string[] =>
    records.filter(([key]) => names.some((name) => key === SPARSE_PREFIX + name)).map(([, value]) => value);
  const fullSize = decimal(named("realsize", "size")[0]);
  const [major = "0"] = named("major");
  if (major === "1") return readLeadingMap(reader, dataStart, size, fullSize);
  if (major !== "0") throw new PackagingError("it is sparse in an unknown form");
  const numbers = named("map", "offset", "numbytes").flatMap((value) => value.split(",").map(decimal));
  return { numbers, fullSize, dataStart, dataSize: size };
}

export async function readSparseMap(reader: ForwardReader, member: SparseMember): Promise<SparseMap> {
  const map = await readMap(reader, member);
  const { numbers, fullSize, dataSize } = map;
  if (![...numbers, fullSize].every(Number.isSafeInteger) || numbers.length % 2 !== 0) throw badMap();
  let end = 0;
  let stored = 0;
  for (let index = 0; index < numbers.length; index += 2) {
    const [offset, size] = [numbers[index]!, numbers[index + 1]!];
    if (size === 0) continue;
    if (offset < end || offset + size > fullSize) throw badMap();
    end = offset + size;
    stored += size;
  }
  if (stored !== dataSize) throw badMap();
  return map;
}

/** Appends the whole file to `scratch`, where its holes stay holes. */
async function expand(request: Request, reader: ForwardReader, map: SparseMap, scratch: Output): Promise<FileContent> {
  const { numbers, fullSize } = map;
  const base = scratch.size;
  if (!Number.isSafeInteger(base + fullSize)) throw badMap();
  for (let index = 0, from = map.dataStart; index < numbers.length; index += 2) {
    let position = base + numbers[index]!;
    await request.disk.copy(reader.range(from, numbers[index + 1]!), {
      write(bytes) {
        scratch.writeAt(bytes, position);
        position += bytes.length;
      },
    });
    from += numbers[index + 1]!;
  }
  // A byte after the file makes a hole at its end readable.
  scratch.writeAt(Buffer.alloc(1), base + fullSize);
  return { ...scratch.content(), offset: base, size: fullSize };
}

/** Gives the sparse files among `entries` their whole content or, without `scratchBeside`, only its size. */
export async function fillHoles(
  request: Request,
  reader: ForwardReader,
  entries: Entry[],
  maps: ReadonlyMap<number, SparseMap>,
  scratchBeside: string | undefined,
): Promise<void> {
  const scratch = scratchBeside === undefined ? undefined : request.outputs.createScratch(scratchBeside);
  for (const [index, map] of maps) {
    const content = scratch ? await expand(request, reader, map, scratch) : { path: "", size: map.fullSize };
    entries[index] = { ...entries[index]!, content: content.size > 0 ? content : undefined };
  }
  scratch?.close();
}
