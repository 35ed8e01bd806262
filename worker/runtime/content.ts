import { closeSync, constants, fstatSync, openSync, readSync } from "node:fs";
import { type Content, type FileContent, lengthOf } from "../model/entry.ts";
import { PackagingError, failure } from "../common/errors.ts";
import { isAbsolutePath } from "../common/host-paths.ts";

const BLOCK_BYTES = 2 ** 20;

/** The path to open for one that a request names. `root` is its `sandbox_dir`, or empty. */
export function resolveIn(root: string, path: string): string {
  return root === "" || isAbsolutePath(path) ? path : `${root}/${path}`;
}

export function changedWhileRead(path: string, how: "changed" | "grew" | "shrank" = "changed"): PackagingError {
  return new PackagingError(`${path} ${how} while it was being read`);
}

/** Reads files one after another, and fails if one is no longer as it was measured. It keeps the last one open. */
export class FileReader {
  readonly #root: string;
  #path = "";
  #modifiedMs: number | undefined;
  #file: number | undefined;

  constructor(root: string) {
    this.#root = root;
  }

  /** With `modifiedMs`, the file must still have that time when the reading is over. */
  open(path: string, modifiedMs: number | undefined): void {
    if (this.#file !== undefined && path === this.#path && modifiedMs === this.#modifiedMs) return;
    this.finish();
    this.#path = path;
    this.#modifiedMs = modifiedMs;
    try {
      this.#file = openSync(resolveIn(this.#root, path), constants.O_RDONLY);
    } catch (error) {
      throw failure(`cannot read ${path}`, error);
    }
  }

  /** With `endsFile`, the buffer needs one spare byte: asking for it shows that the file has grown. */
  read(position: number, length: number, buffer: Buffer, at: number, endsFile: boolean): void {
    const wanted = length + (endsFile ? 1 : 0);
    let got = 0;
    try {
      let count: number;
      do {
        count = readSync(this.#file!, buffer, at + got, wanted - got, position + got);
        got += count;
      } while (count > 0 && got < length);
    } catch (error) {
      throw failure(`cannot read ${this.#path}`, error);
    }
    if (got !== length) throw changedWhileRead(this.#path, got < length ? "shrank" : "grew");
  }

  finish(): void {
    if (this.#file === undefined) return;
    const changed = this.#modifiedMs !== undefined && fstatSync(this.#file).mtimeMs !== this.#modifiedMs;
    this.close();
    if (changed) throw changedWhileRead(this.#path);
  }

  close(): void {
    const file = this.#file;
    this.#file = undefined;
    if (file !== undefined) closeSync(file);
  }
}

/** Puts `length` bytes of `content`, from `start`, into `buffer` at `at`. The buffer needs one spare byte after them. */
export function readRange(
  root: string,
  content: FileContent,
  start: number,
  length: number,
  buffer: Buffer,
  at: number,
): void {
  const { path, size, offset, modifiedMs } = content;
  const isOneOfSeveralReads = length < size || offset !== undefined;
  const reader = new FileReader(root);
  try {
    reader.open(path, isOneOfSeveralReads ? modifiedMs : undefined);
    reader.read((offset ?? 0) + start, length, buffer, at, offset === undefined && start + length === size);
    reader.finish();
  } finally {
    reader.close();
  }
}

function readInto(root: string, content: Content, start: number, length: number, buffer: Buffer, at: number): void {
  if ("path" in content) return readRange(root, content, start, length, buffer, at);
  if ("bytes" in content) return buffer.set(content.bytes.subarray(start, start + length), at);
  let position = 0;
  for (const piece of content.pieces) {
    const [from, to] = [Math.max(start, position), Math.min(start + length, position + lengthOf(piece))];
    const place = at + from - start;
    if (from < to) {
      if (typeof piece === "number") buffer.fill(0, place, place + to - from);
      else if (piece instanceof Uint8Array) buffer.set(piece.subarray(from - position, to - position), place);
      else readInto(root, content.base, piece[0] + from - position, to - from, buffer, place);
    }
    position += lengthOf(piece);
  }
}

/** Up to `wanted` bytes of any content: fewer where it ends. */
export function readPart(root: string, content: Content, start: number, wanted: number): Buffer {
  const length = Math.max(0, Math.min(wanted, content.size - start));
  const buffer = Buffer.allocUnsafeSlow(length + 1);
  if (length > 0) readInto(root, content, start, length, buffer, 0);
  return buffer.subarray(0, length);
}

/** All of a small content, with one character for each byte. */
export function readLatin1(root: string, content: Content | undefined): string {
  return content ? readPart(root, content, 0, content.size).toString("latin1") : "";
}

/** `content` block by block. Each block is overwritten by the next. */
export function* readBlocks(root: string, content: Content, blockBytes: number = BLOCK_BYTES): Generator<Uint8Array> {
  if ("bytes" in content) {
    for (let start = 0; start < content.size; start += blockBytes) {
      yield content.bytes.subarray(start, start + blockBytes);
    }
    return;
  }
  const buffer = Buffer.allocUnsafeSlow(Math.min(blockBytes, content.size) + 1);
  for (let start = 0; start < content.size; start += blockBytes) {
    const length = Math.min(blockBytes, content.size - start);
    readInto(root, content, start, length, buffer, 0);
    yield buffer.subarray(0, length);
  }
}
