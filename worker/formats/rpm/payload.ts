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

interface Member {
  readonly file: RpmFile;
  readonly hasContent: boolean;
  readonly inodeNumber: number;
  /** Its place in the header, if the payload has the stripped form. */
  readonly index: number | undefined;
}

/** rpm wants the names of one file side by side, with the content after the last. */
function membersOf(files: readonly RpmFile[]): Map<Entry, Member> {
  const indexes = hasLargeFile(files) ? new Map(files.map((file, index) => [file, index])) : undefined;
  const inodesTaken = new Set<number>();
  const members = new Map<Entry, Member>();
  for (const last of files) {
    const names = last.links ?? [last];
    if (isGhost(last) || names.at(-1) !== last) continue;
    const inodeNumber = last.links ? numberInode(last.path, inodesTaken) : 0;
    for (const file of names) {
      const { inode, path } = file;
      const hasContent = file === last;
      // An entry that alone decides its header stays the object that the pipeline may know from an earlier request.
      const isPlain = !last.links && !indexes && inode.path === path;
      const entry = isPlain ? inode : { ...inode, path, content: hasContent ? inode.content : undefined };
      members.set(entry, { file, hasContent, inodeNumber, index: indexes?.get(file) });
    }
  }
  return members;
}

function headerOf({ file, hasContent, inodeNumber, index }: Member): CpioHeader {
  const { type, target = "", mtime, device } = file.inode;
  if (index !== undefined) return [target, index];
  const size = hasContent && type !== "dir" ? file.size : 0;
  const linkCount = file.links?.length ?? 1;
  return [
    target,
    `./${file.path}`,
    file.mode,
    mtime,
    size,
    inodeNumber,
    linkCount,
    device?.major ?? 0,
    device?.minor ?? 0,
  ];
}

export async function writePayload(
  request: Request,
  sink: Sink,
  files: readonly RpmFile[],
  compression: Compression,
  fileDigest: HashName = "sha256",
): Promise<Payload> {
  const members = membersOf(files);
  const hash = createHash("sha256");
  const hashing: Sink = {
    write(bytes) {
      hash.update(bytes);
      sink.write(bytes);
    },
  };
  const { rawSize, digests, programs } = await writeStream(request, hashing, [...members.keys()], {
    compression,
    digest: fileDigest,
    format: cpioFormat,
    headerOf: (entry) => headerOf(members.get(entry)!),
    trailer: encodeCpioTrailer,
  });
  // Of several names, the last has the content, and overwrites the others here.
  const contentDigests = new Map<Entry, string>();
  let index = 0;
  for (const { file } of members.values()) contentDigests.set(file.inode, digests[index++]!);
  return { rawSize, digest: hash.digest("hex"), contentDigests, programs };
}
