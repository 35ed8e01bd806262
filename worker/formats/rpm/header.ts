import { PackagingError, quote } from "../../common/errors.ts";
import { paddingAfter } from "../../common/padding.ts";
import { decodeName, encodeName } from "../../common/text.ts";

export const TYPE = { char: 1, int8: 2, int16: 3, int32: 4, int64: 5, text: 6, binary: 7, texts: 8, i18n: 9 } as const;
export const UINT32_MAX = 0xffffffff;

/** rpm refuses to load a header beyond these. */
const MAX_ARRAY_LENGTH = 0xfffff;
const MAX_DATA_BYTES = 0xfffffff;
const MAX_TAGS = 0xffff;

export const INTRO_BYTES = 16;
const INDEX_ENTRY_BYTES = 16;
const MAGIC = Buffer.from([0x8e, 0xad, 0xe8, 1, 0, 0, 0, 0]);

/** The bytes of one item, which is also its alignment. Text has no fixed width. */
const WIDTHS: Readonly<Record<number, number>> = {
  [TYPE.char]: 1,
  [TYPE.int8]: 1,
  [TYPE.int16]: 2,
  [TYPE.int32]: 4,
  [TYPE.int64]: 8,
  [TYPE.binary]: 1,
};

/** A tag's value as it is stored. */
export interface Value {
  readonly type: number;
  readonly count: number;
  readonly bytes: Buffer;
}

export type Header = Map<number, Value>;

export function texts(items: readonly string[], type: number = TYPE.texts): Value {
  const withNul = items.find((item) => item.includes("\0"));
  if (withNul !== undefined) throw new PackagingError(`an rpm cannot hold the NUL character in ${quote(withNul)}`);
  return { type, count: items.length, bytes: encodeName(`${items.join("\0")}\0`) };
}

export function text(item: string, type: number = TYPE.text): Value {
  return texts([item], type);
}

/** `texts` of one item many times over, as most columns of the file list are. */
export function repeatedText(item: string, count: number): Value {
  const { type, bytes } = texts([item]);
  return { type, count, bytes: Buffer.alloc(count * bytes.length, bytes) };
}

export function integers(items: readonly number[], type: number = TYPE.int32): Value {
  const width = WIDTHS[type] ?? 4;
  const limit = Math.min(2 ** (8 * width) - 1, Number.MAX_SAFE_INTEGER);
  const bytes = Buffer.alloc(items.length * width);
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  for (let index = 0; index < items.length; index++) {
    const item = items[index]!;
    if (!Number.isInteger(item) || item < 0 || item > limit) {
      throw new PackagingError(`${item} is not a whole number from 0 to ${limit}`);
    }
    if (width === 4) view.setUint32(index * width, item);
    else if (width === 2) view.setUint16(index * width, item);
    else if (width === 8) view.setBigUint64(index * width, BigInt(item));
    else view.setUint8(index, item);
  }
  return { type, count: items.length, bytes };
}

export function binary(bytes: Uint8Array): Value {
  return { type: TYPE.binary, count: bytes.length, bytes: Buffer.from(bytes) };
}

export function isText(value: Value): boolean {
  return WIDTHS[value.type] === undefined;
}

/** Empty if the tag is absent or holds no text. */
export function textsOf(value: Value | undefined): string[] {
  return value !== undefined && isText(value) ? decodeName(value.bytes).split("\0", value.count) : [];
}

/** Empty if the tag is absent or holds text. */
export function integersOf(value: Value | undefined): number[] {
  const width = value && WIDTHS[value.type];
  if (value === undefined || width === undefined) return [];
  return Array.from({ length: value.count }, (_, index) =>
    width === 8 ? Number(value.bytes.readBigUInt64BE(index * width)) : value.bytes.readUIntBE(index * width, width),
  );
}

function indexEntry(tag: number, type: number, offset: number, count: number): Buffer {
  const entry = Buffer.alloc(INDEX_ENTRY_BYTES);
  [tag, type, offset, count].forEach((field, index) => entry.writeInt32BE(field, 4 * index));
  return entry;
}

/** The header's bytes, in pieces that share the values' memory. */
export function encodeHeader(header: Header, regionTag: number): Buffer[] {
  const index: Buffer[] = [];
  const data: Buffer[] = [];
  let offset = 0;
  for (const [tag, { type, count, bytes }] of [...header].sort(([a], [b]) => a - b)) {
    if (count === 0) throw new PackagingError(`rpm tag ${tag} cannot be empty`);
    if (type !== TYPE.binary && count > MAX_ARRAY_LENGTH) {
      throw new PackagingError(`rpm tag ${tag} has ${count} items, and rpm reads at most ${MAX_ARRAY_LENGTH}`);
    }
    const padding = paddingAfter(offset, WIDTHS[type] ?? 1);
    index.push(indexEntry(tag, type, offset + padding, count));
    data.push(Buffer.alloc(padding), bytes);
    offset += padding + bytes.length;
    if (offset + INDEX_ENTRY_BYTES > MAX_DATA_BYTES) {
      throw new PackagingError("the rpm header would pass 256 MiB, which rpm does not read: split the package");
    }
  }
  // The region marks what digests cover. Its entry comes first; its data comes last and points back over the index.
  const tagCount = header.size + 1;
  if (tagCount > MAX_TAGS) throw new PackagingError(`an rpm header holds at most ${MAX_TAGS} tags`);
  index.unshift(indexEntry(regionTag, TYPE.binary, offset, INDEX_ENTRY_BYTES));
  data.push(indexEntry(regionTag, TYPE.binary, -tagCount * INDEX_ENTRY_BYTES, INDEX_ENTRY_BYTES));
  return [MAGIC, integers([tagCount, offset + INDEX_ENTRY_BYTES]).bytes, ...index, ...data];
}

/** The size of the whole header that starts with `intro`. */
export function headerSize(intro: Buffer): number {
  if (intro.length < INTRO_BYTES || !intro.subarray(0, 4).equals(MAGIC.subarray(0, 4))) {
    throw new PackagingError("a header is missing");
  }
  const tagCount = intro.readUInt32BE(8);
  const dataSize = intro.readUInt32BE(12);
  if (tagCount > MAX_TAGS || dataSize > MAX_DATA_BYTES) throw new PackagingError("a header is larger than rpm allows");
  return INTRO_BYTES + tagCount * INDEX_ENTRY_BYTES + dataSize;
}

function endOfTexts(data: Buffer, offset: number, count: number): number {
  let end = offset;
  for (let left = count; left > 0; left--) {
    end = data.indexOf(0, end) + 1;
    if (end === 0) return Infinity;
  }
  return end;
}

/** The inverse of `encodeHeader`. */
export function decodeHeader(bytes: Buffer, regionTag: number): Header {
  if (bytes.length < headerSize(bytes)) throw new PackagingError("a header is cut short");
  const dataStart = INTRO_BYTES + bytes.readUInt32BE(8) * INDEX_ENTRY_BYTES;
  const data = bytes.subarray(dataStart);
  const header: Header = new Map();
  let used = 0;
  for (let at = INTRO_BYTES; at < dataStart; at += INDEX_ENTRY_BYTES) {
    const tag = bytes.readUInt32BE(at);
    const type = bytes.readUInt32BE(at + 4);
    const offset = bytes.readUInt32BE(at + 8);
    const count = bytes.readUInt32BE(at + 12);
    const width = WIDTHS[type];
    const end = width === undefined ? endOfTexts(data, offset, count) : offset + count * width;
    // Values that overlap would let a small header ask for a great deal of work.
    used += end - offset;
    if (type < TYPE.char || type > TYPE.i18n || tag > 0x7fffffff || end > data.length || used > data.length) {
      throw new PackagingError(`tag ${tag} of a header is corrupt`);
    }
    if (tag !== regionTag) header.set(tag, { type, count, bytes: data.subarray(offset, end) });
  }
  return header;
}
