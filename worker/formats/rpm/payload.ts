import { crc32 } from "node:zlib";
import type { Compression } from "../../codecs/codec.ts";
import type { Entry, Programs } from "../../model/entry.ts";
import type { Sink } from "../../common/sink.ts";
import { type HashName, createHash } from "../../runtime/hash.ts";
import type { Request } from "../../runtime/request.ts";
import { writeStream } from "../../pipeline/stream.ts";
import cpioFormat from "./cpio.task.ts";
import { type CpioHeader, encodeCpioTrailer } from "./cpio.ts";
import { hasLargeFile } from "./file-columns.ts";
import { type RpmFile, isGhost } from "./files.ts";

export interface Payload {
  /** Before compression. */
  readonly rawSize: number;
  /** The SHA-256 of the compressed bytes. */
  readonly digest: string;
  /** The digest of the content of each file's inode. */
  readonly contentDigests: ReadonlyMap<Entry, string>;
  readonly programs: Programs;
}

/**
 * Only hard links need an inode number, and theirs comes from their name. Counting, as rpmbuild does, would let one
 * added file change every later chunk.
 */
function numberInode(path: string, taken: Set<number>): number {
  let inode = crc32(path);
  while (inode === 0 || taken.has(inode)) inode = (inode + 1) >>> 0;
  taken.add(inode);
  return inode;
}

/** rpm wants the names of one file side by side, with the content after the last. */
function* membersOf(files: readonly RpmFile[]): Generator<{ file: RpmFile; entry: Entry; header: CpioHeader }> {
  const indexes = hasLargeFile(files) ? new Map(files.map((file, index) => [file, index])) : undefined;
  const inodesTaken = new Set<number>();
  for (const last of files) {
    const names = last.links ?? [last];
    if (isGhost(last) || names.at(-1) !== last) continue;
    const inode = last.links ? numberInode(last.path, inodesTaken) : 0;
    const { type, target = "", mtime, content, device: { major, minor } = { major: 0, minor: 0 } } = last.inode;
    for (const file of names) {
      const size = file === last && type !== "dir" ? file.size : 0;
      const header: CpioHeader = indexes
        ? [target, indexes.get(file)!]
        : [target, `./${file.path}`, file.mode, mtime, size, inode, names.length, major, minor];
      yield { file, header, entry: { ...file.inode, path: file.path, content: file === last ? content : undefined } };
    }
  }
}

export async function writePayload(
  request: Request,
  sink: Sink,
  files: readonly RpmFile[],
  compression: Compression,
  fileDigest: HashName = "sha256",
): Promise<Payload> {
  const members = [...membersOf(files)];
  const headers = new Map(members.map(({ entry, header }) => [entry, header]));
  const hash = createHash("sha256");
  const hashing: Sink = {
    write(bytes) {
      hash.update(bytes);
      sink.write(bytes);
    },
  };
  const { rawSize, digests, programs } = await writeStream(request, hashing, [...headers.keys()], {
    compression,
    digest: fileDigest,
    format: cpioFormat,
    headerOf: (entry) => headers.get(entry)!,
    trailer: encodeCpioTrailer,
  });
  // Of several names, the last has the content, and overwrites the others here.
  const contentDigests = new Map(members.map(({ file }, index) => [file.inode, digests[index]!]));
  return { rawSize, digest: hash.digest("hex"), contentDigests, programs };
}
