// Writes regular files into directories that exist.
import * as fs from "node:fs";
import type { Content, FileContent } from "../../common/entry.ts";
import { failure, PackagingError, succeeds } from "../../common/errors.ts";
import { realPath } from "../../common/host-paths.ts";
import { liesInPlace } from "../../common/paths.ts";
import { forDisk } from "../../common/text.ts";
import { readBlocks, resolveIn } from "../../runtime/content.ts";
import { defineTask, type StopCheck } from "../../runtime/task.ts";
import { unpack } from "../zip/unpack.ts";
import { cannotWrite, createAside, createAt, type Top } from "./create.ts";
import { applyMetadata, type DirectoryItem, timeOf } from "./item.ts";

const { COPYFILE_EXCL, COPYFILE_FICLONE, COPYFILE_FICLONE_FORCE } = fs.constants;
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
}

export function rawSizeOf({ packing, content }: FileJob): number {
  return packing?.rawSize ?? content?.size ?? 0;
}

function isWholeFile(content: Content | undefined): content is FileContent {
  return content !== undefined && "path" in content && content.offset === undefined;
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
  const { content, owner, mtime, mode } = job;
  if (isWholeFile(content) && copyWhole(root, path, job, content)) return;
  // Nobody else may open it before it has its owner and mode.
  const file = fs.openSync(forDisk(path), "wx", mode === undefined ? 0o666 : 0o600);
  try {
    await fill(root, file, job, stopIfCancelled);
    // The owner first: changing it clears the setuid and setgid bits.
    if (owner) fs.fchownSync(file, owner.uid, owner.gid);
    if (mtime !== undefined) fs.futimesSync(file, timeOf(mtime), timeOf(mtime));
    if (mode !== undefined) fs.fchmodSync(file, mode);
  } catch (error) {
    fs.rmSync(forDisk(path), { force: true });
    throw error;
  } finally {
    fs.closeSync(file);
  }
}

function explain(top: Top, { path, content, origin }: FileJob, error: unknown): PackagingError {
  if (isWholeFile(content)) return failure(`cannot copy ${content.path} to ${top.shown}/${path}`, error);
  return error instanceof PackagingError
    ? failure(`cannot read the archive ${origin}`, error)
    : cannotWrite(top, path, error);
}

export default defineTask("formats/directory/files", async ({ root, top, jobs }: FilesInput, stopIfCancelled) => {
  for (const job of jobs) {
    stopIfCancelled();
    try {
      const create = rawSizeOf(job) > ONE_WRITE_BYTES ? createAside : createAt;
      await create(`${top.real}/${job.path}`, (path) => createFile(root, path, job, stopIfCancelled));
    } catch (error) {
      throw explain(top, job, error);
    }
  }
});
