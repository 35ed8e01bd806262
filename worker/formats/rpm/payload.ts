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
  /** The digest of each file's content, in the files' order. A ghost has none. */
  readonly contentDigests: readonly (string | undefined)[];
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
  /** What the pipeline packs. */
  readonly entry: Entry;
  readonly file: RpmFile;
  /** The file's place in the header. */
  readonly index: number;
  readonly hasContent: boolean;
  readonly inodeNumber: number;
}

/** rpm wants the names of one file side by side, with the content after the last. */
function membersOf(files: readonly RpmFile[], isStripped: boolean): Member[] {
  const inodesTaken = new Set<number>();
  const indexesOfLinks = new Map<RpmFile, number>();
  const members: Member[] = [];
  files.forEach((last, index) => {
    const { links, inode, path } = last;
    if (isGhost(last)) return;
    if (!links) {
      // An entry that alone decides its header stays the object that the pipeline may know from an earlier request.
      const entry = !isStripped && inode.path === path ? inode : { ...inode, path };
      members.push({ entry, file: last, index, hasContent: true, inodeNumber: 0 });
      return;
    }
    indexesOfLinks.set(last, index);
    if (links.at(-1) !== last) return;
    const inodeNumber = numberInode(path, inodesTaken);
    for (const file of links) {
      const hasContent = file === last;
      const entry = { ...inode, path: file.path, content: hasContent ? inode.content : undefined };
      members.push({ entry, file, index: indexesOfLinks.get(file)!, hasContent, inodeNumber });
    }
  });
  return members;
}

function headerOf({ file, hasContent, inodeNumber, index }: Member, isStripped: boolean): CpioHeader {
  const { type, target = "", mtime, device } = file.inode;
  if (isStripped) return [target, index];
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
  const isStripped = hasLargeFile(files);
  const members = membersOf(files, isStripped);
  const entries = members.map(({ entry }) => entry);
  const hash = createHash("sha256");
  const hashing: Sink = {
    write(bytes) {
      hash.update(bytes);
      sink.write(bytes);
    },
  };
  const { rawSize, digests, programs } = await writeStream(request, hashing, entries, {
    compression,
    digest: fileDigest,
    format: cpioFormat,
    headerOf: (_, at) => headerOf(members[at]!, isStripped),
    trailer: encodeCpioTrailer,
  });
  const contentDigests = files.map((): string | undefined => undefined);
  // Of several names, the last has the content.
  let digest: string | undefined;
  for (let at = members.length - 1; at >= 0; at--) {
    const { index, hasContent } = members[at]!;
    if (hasContent) digest = digests[at];
    contentDigests[index] = digest;
  }
  return { rawSize, digest: hash.digest("hex"), contentDigests, programs };
}
