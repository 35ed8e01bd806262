import { rmdirSync, rmSync } from "node:fs";
import { errorCode, failure, type PackagingError, quote } from "../../common/errors.ts";
import { parentOf } from "../../common/paths.ts";
import { forDisk } from "../../common/text.ts";
import { replaceFile, temporaryName } from "../../runtime/replace.ts";

/** The directory that is written into. */
export interface Top {
  /** With no symlink in it, unless the directory is known to be empty. */
  readonly real: string;
  readonly shown: string;
}

export function cannotWrite(top: Top, place: string, error: unknown): PackagingError {
  const isOwner = error instanceof Error && "syscall" in error && String(error.syscall).endsWith("chown");
  return failure(`cannot ${isOwner ? "set the owner of" : "write"} ${quote(`${top.shown}/${place}`)}`, error);
}

type Create = (path: string) => void | Promise<void>;

/** Has `create` make something under a temporary name, and puts it in the place of what is at `path` in one step. */
export async function createAside(path: string, create: Create): Promise<void> {
  const temporary = `${parentOf(path)}/${temporaryName()}`;
  try {
    await create(temporary);
    try {
      replaceFile(temporary, path);
    } catch (error) {
      if (errorCode(error) !== "EISDIR") throw error;
      rmdirSync(forDisk(path));
      replaceFile(temporary, path);
    }
  } finally {
    rmSync(forDisk(temporary), { force: true });
  }
}

/**
 * Has `create` make something at `path`. It must fail with EEXIST, having done nothing, if the name is taken. What is
 * there, be it a link or an empty directory, is then replaced, and never written through.
 */
export async function createAt(path: string, create: Create): Promise<void> {
  try {
    await create(path);
  } catch (error) {
    if (errorCode(error) !== "EEXIST") throw error;
    await createAside(path, create);
  }
}
