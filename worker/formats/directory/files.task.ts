// Writes regular files into directories that exist.
import * as fs from "node:fs";
import type { Content, FileContent } from "../../model/entry.ts";
import { errorCode, failure, PackagingError, succeeds } from "../../common/errors.ts";
import { realPath } from "../../common/host-paths.ts";
import { liesInPlace } from "../../common/paths.ts";
import { forDisk } from "../../common/text.ts";
import { SpareBuffer } from "../../pipeline/spare-buffer.ts";
import { readBlocks, readRange, resolveIn } from "../../runtime/content.ts";
import { defineTask, type StopCheck } from "../../runtime/task.ts";
import { unpack, unpackAtOnce } from "../zip/unpack.ts";
import { cannotWrite, createAside, createAt, type Top } from "./create.ts";
import { applyMetadata, type DirectoryItem, type Metadata, timeOf } from "./item.ts";

const { COPYFILE_EXCL, COPYFILE_FICLONE, COPYFILE_FICLONE_FORCE } = fs.constants;
const NEW_FILE = fs.constants.O_WRONLY | fs.constants.O_CREAT | fs.constants.O_EXCL;
/** The system's copy cannot be cancelled, so a larger file that cannot be cloned is copied block by block. */
const ONE_CALL_BYTES = 32 * 2 ** 20;
const ZEROS = Buffer.alloc(2 ** 20);
/** A shorter run of zeros is not worth a hole. */
const HOLE_BYTES = 2 ** 16;
/** A larger file takes several writes, so it gets its name only when it is whole. */
const ONE_WRITE_BYTES = 2 ** 20;

/** Its path is its place below the top. */
export type FileJob = Omit<DirectoryItem, "type" | "target" | "device">;

export interface FilesInput {
  readonly root: string;
  readonly top: Top;
  readonly jobs: readonly FileJob[];
  readonly umask: number;
}

export function rawSizeOf({ packing, content }: FileJob): number {
  return packing?.rawSize ?? content?.size ?? 0;
}

function isWholeFile(content: Content | undefined): content is FileContent {
  return content !== undefined && "path" in content && content.offset === undefined;
}

function isMember(content: Content | undefined): content is FileContent & { readonly offset: number } {
  return content !== undefined && "path" in content && content.offset !== undefined;
}

/** Nobody else may open a file before it has its owner and mode. */
function firstModeOf({ mode }: Metadata): number {
  return mode === undefined ? 0o666 : 0o600;
}

function finishFile(file: number, { owner, mtime, mode }: Metadata): void {
  // The owner first: changing it clears the setuid and setgid bits.
  if (owner) fs.fchownSync(file, owner.uid, owner.gid);
  if (mtime !== undefined) fs.futimesSync(file, timeOf(mtime), timeOf(mtime));
  if (mode !== undefined) fs.fchmodSync(file, mode);
}

function hardLink(source: string, path: string, requiredPlace: string | undefined): void {
  // Linux would link a sandbox's symlink itself, not the file behind it.
  const resolves = requiredPlace !== undefined || fs.lstatSync(source).isSymbolicLink();
  const real = resolves ? realPath(source) : source;
  if (requiredPlace !== undefined && !liesInPlace(real, requiredPlace)) throw new Error("it is another file");
  fs.linkSync(real, forDisk(path));
}

/** Lets the system link, clone or copy a file. Tells whether it did. */
function copyWhole(root: string, path: string, job: FileJob, content: FileContent): boolean {
  const source = resolveIn(root, content.path);
  const requiredPlace = job.mayLink === "ifInPlace" ? content.path : undefined;
  if (job.mayLink && succeeds(() => hardLink(source, path, requiredPlace))) return true;
  if (content.size <= ONE_CALL_BYTES) fs.copyFileSync(source, forDisk(path), COPYFILE_EXCL | COPYFILE_FICLONE);
  else if (!succeeds(() => fs.copyFileSync(source, forDisk(path), COPYFILE_EXCL | COPYFILE_FICLONE_FORCE)))
    return false;
  applyMetadata(path, job);
  return true;
}

async function fill(root: string, file: number, job: FileJob, stopIfCancelled: StopCheck): Promise<void> {
  const { path, content, packing } = job;
  let size = 0;
  let endsInHole = false;
  function write(piece: Uint8Array): void {
    stopIfCancelled();
    endsInHole = piece.length >= HOLE_BYTES && ZEROS.subarray(0, piece.length).equals(piece);
    for (let done = endsInHole ? piece.length : 0; done < piece.length;) {
      done += fs.writeSync(file, piece, done, piece.length - done, size + done);
    }
    size += piece.length;
  }
  if (packing) {
    for await (const piece of unpack(root, { path, content, packing })) write(piece);
  } else if (content) {
    for (const block of readBlocks(root, content)) write(block);
  }
  if (endsInHole) fs.ftruncateSync(file, size);
}

async function createFile(root: string, path: string, job: FileJob, stopIfCancelled: StopCheck): Promise<void> {
  const { content } = job;
  if (isWholeFile(content) && copyWhole(root, path, job, content)) return;
  const file = fs.openSync(forDisk(path), NEW_FILE, firstModeOf(job));
  try {
    await fill(root, file, job, stopIfCancelled);
    finishFile(file, job);
  } catch (error) {
    fs.rmSync(forDisk(path), { force: true });
    throw error;
  } finally {
    fs.closeSync(file);
  }
}

/** Reads an archive's small members many at a time. */
class MemberReader {
  readonly #root: string;
  readonly #jobs: readonly FileJob[];
  readonly #bytes: Buffer;
  #window = { path: "", start: 0, end: 0 };

  constructor(root: string, jobs: readonly FileJob[], bytes: Buffer) {
    this.#bytes = bytes;
    this.#root = root;
    this.#jobs = jobs;
  }

  /** Lends the content of a job, if it is such a member. */
  read(index: number): Buffer | undefined {
    const { content, packing } = this.#jobs[index]!;
    if (!isMember(content) || rawSizeOf(this.#jobs[index]!) > ONE_WRITE_BYTES || content.size > ONE_WRITE_BYTES)
      return undefined;
    const { path, offset, size } = content;
    if (path !== this.#window.path || offset < this.#window.start || offset + size > this.#window.end) {
      let end = offset + size;
      for (const { content: next } of this.#jobs.slice(index + 1)) {
        if (!next) continue;
        if (
          !isMember(next) ||
          next.path !== path ||
          next.offset < end ||
          next.offset + next.size > offset + ONE_WRITE_BYTES
        )
          break;
        end = next.offset + next.size;
      }
      readRange(this.#root, content, 0, end - offset, this.#bytes, 0);
      this.#window = { path, start: offset, end };
    }
    const stored = this.#bytes.subarray(offset - this.#window.start, offset - this.#window.start + size);
    return packing ? unpackAtOnce(stored, packing) : stored;
  }
}

/** Writes a file with as few calls as can be. Tells whether it did, which it does not if the name is taken. */
function writeNew(path: string, bytes: Buffer, job: FileJob, umask: number): boolean {
  const { owner, mode } = job;
  if (bytes.length >= HOLE_BYTES && ZEROS.subarray(0, bytes.length).equals(bytes)) return false;
  const isModeFinal = !owner && mode !== undefined && (mode & (umask | 0o7000)) === 0;
  let file: number;
  try {
    file = fs.openSync(forDisk(path), NEW_FILE, isModeFinal ? mode : firstModeOf(job));
  } catch (error) {
    if (errorCode(error) === "EEXIST") return false;
    throw error;
  }
  try {
    for (let done = 0; done < bytes.length;) done += fs.writeSync(file, bytes, done, bytes.length - done);
    finishFile(file, isModeFinal ? { mtime: job.mtime } : job);
  } catch (error) {
    fs.rmSync(forDisk(path), { force: true });
    throw error;
  } finally {
    fs.closeSync(file);
  }
  return true;
}

function explain(top: Top, { path, content, origin }: FileJob, error: unknown): PackagingError {
  if (isWholeFile(content)) return failure(`cannot copy ${content.path} to ${top.shown}/${path}`, error);
  return error instanceof PackagingError
    ? failure(`cannot read the archive ${origin}`, error)
    : cannotWrite(top, path, error);
}

async function writeAll(
  { root, top, jobs, umask }: FilesInput,
  members: MemberReader,
  stopIfCancelled: StopCheck,
): Promise<void> {
  for (const [index, job] of jobs.entries()) {
    stopIfCancelled();
    try {
      const bytes = members.read(index);
      if (bytes && writeNew(`${top.real}/${job.path}`, bytes, job, umask)) continue;
      const create = rawSizeOf(job) > ONE_WRITE_BYTES ? createAside : createAt;
      await create(`${top.real}/${job.path}`, (path) => createFile(root, path, job, stopIfCancelled));
    } catch (error) {
      throw explain(top, job, error);
    }
  }
}

const window = new SpareBuffer();

export default defineTask("formats/directory/files", (input: FilesInput, stopIfCancelled) =>
  window.lend(ONE_WRITE_BYTES, (bytes) =>
    writeAll(input, new MemberReader(input.root, input.jobs, bytes), stopIfCancelled),
  ),
);
