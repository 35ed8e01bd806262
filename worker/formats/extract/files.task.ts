// Writes regular files into directories that exist.
import * as fs from "node:fs";
import type { Content } from "../../common/entry.ts";
import { failure, PackagingError } from "../../common/errors.ts";
import { forDisk } from "../../common/text.ts";
import { readBlocks } from "../../runtime/content.ts";
import { defineTask, type StopCheck } from "../../runtime/task.ts";
import type { Packing } from "../zip/methods.ts";
import { cannotWrite, createAt, type Top } from "./create.ts";
import { type Metadata, timeOf } from "../../packaging/reading/permissions.ts";

const ZEROS = Buffer.alloc(2 ** 20);
/** A shorter run of zeros is not worth a hole. */
const HOLE_BYTES = 2 ** 16;

export interface FileJob extends Metadata {
  readonly place: string;
  readonly content: Content | undefined;
  /** Of a zip's member. */
  readonly packing: Packing | undefined;
}

export interface FilesInput {
  readonly root: string;
  readonly archive: string;
  readonly top: Top;
  readonly jobs: readonly FileJob[];
}

async function fill(root: string, file: number, job: FileJob, stopIfCancelled: StopCheck): Promise<void> {
  const { place, content, packing } = job;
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
    const { unpack } = await import("../zip/unpack.ts");
    for await (const piece of unpack(root, { path: place, content, packing })) write(piece);
  } else if (content) {
    for (const block of readBlocks(root, content)) write(block);
  }
  if (endsInHole) fs.ftruncateSync(file, size);
}

async function createFile(root: string, path: string, job: FileJob, stopIfCancelled: StopCheck): Promise<void> {
  // Nobody else may open it before it has its owner and mode.
  const file = fs.openSync(forDisk(path), "wx", 0o600);
  try {
    await fill(root, file, job, stopIfCancelled);
    // The owner first: changing it clears the setuid and setgid bits.
    if (job.owner) fs.fchownSync(file, ...job.owner);
    fs.futimesSync(file, timeOf(job), timeOf(job));
    fs.fchmodSync(file, job.mode);
  } catch (error) {
    fs.rmSync(forDisk(path), { force: true });
    throw error;
  } finally {
    fs.closeSync(file);
  }
}

export default defineTask(
  "formats/extract/files",
  async ({ root, archive, top, jobs }: FilesInput, stopIfCancelled) => {
    for (const job of jobs) {
      stopIfCancelled();
      try {
        await createAt(`${top.real}/${job.place}`, (path) => createFile(root, path, job, stopIfCancelled));
      } catch (error) {
        throw error instanceof PackagingError
          ? failure(`cannot read the archive ${archive}`, error)
          : cannotWrite(top, job.place, error);
      }
    }
  },
);
