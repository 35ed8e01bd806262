// Adds the members of other zips to a layout.
import { crc32 } from "node:zlib";
import { sizeOf } from "../../model/entry.ts";
import { failure, PackagingError } from "../../common/errors.ts";
import { checkDirectoryBytes } from "../../common/limits.ts";
import { cleanPath, joinPaths } from "../../common/paths.ts";
import { runInBatches } from "../../runtime/batches.ts";
import { readBlocks } from "../../runtime/content.ts";
import type { Request } from "../../runtime/request.ts";
import type { Gathering, Merge } from "../format.ts";
import type { ZipEntry } from "./methods.ts";
import { readZip } from "./reader.ts";
import { type PackedMember, weightOfPacked } from "./unpack.ts";
import verifyTask from "./verify.task.ts";

const NOT_ASCII = /[^\0-\x7f]/;

/** Members are copied without being unpacked, so damage would otherwise pass into the package. */
async function verify(request: Request, dep: string, entries: readonly ZipEntry[]): Promise<void> {
  const packed = entries.flatMap(({ path, content, packing }): PackedMember[] =>
    packing ? [{ path, content, packing }] : [],
  );
  try {
    await runInBatches(request, verifyTask, packed, {
      weightOf: weightOfPacked,
      inputOf: (members) => ({ root: request.disk.root, members }),
    });
  } catch (error) {
    throw failure(`cannot read the zip ${dep}`, error);
  }
}

/** By size and CRC, since equal files may be compressed differently. */
async function isSame(request: Request, kept: ZipEntry, other: ZipEntry): Promise<boolean> {
  if (kept.type !== other.type) return false;
  if (!other.packing) return kept.target === other.target;
  const { crc, rawSize } = other.packing;
  if (kept.packing) return kept.packing.rawSize === rawSize && kept.packing.crc === crc;
  if (sizeOf(kept) !== rawSize) return false;
  let keptCrc = 0;
  for (const block of kept.content ? readBlocks(request.disk.root, kept.content) : []) {
    keptCrc = crc32(block, keptCrc);
    await request.clock.checkpoint();
  }
  return keptCrc === crc;
}

/** Adds each zip's members in their own order. The first entry for a path wins. */
export async function mergeZips(request: Request, destination: Gathering, merge: Merge): Promise<void> {
  const packageDir = cleanPath(merge.packageDir, "package_dir");
  for (const dep of merge.archives) {
    const taken: ZipEntry[] = [];
    const members = await readZip(request, dep);
    checkDirectoryBytes(members);
    for (const member of members) {
      if (request.clock.turnIsOver) await request.clock.checkpoint();
      const name = cleanPath(member.path, dep);
      if (name === "" && member.type === "dir") continue;
      if (name === "") throw new PackagingError(`${dep}: a ${member.type} has no name`);
      const path = cleanPath(joinPaths(packageDir, name), dep);
      // A member keeps its name's bytes, and its word on what they mean unless our own part of the name needs another.
      const utf8Flag = member.utf8Flag || (NOT_ASCII.test(packageDir) && path.isWellFormed());
      // The writer stores no extra fields, so the record's own time stays.
      const entry = { ...member, path, utf8Flag, mtime: member.dosTime, input: dep, member: name };
      const kept = entry.type === "dir" ? undefined : destination.find(entry.path);
      if (kept && (await isSame(request, kept, entry))) continue;
      if (destination.add(entry, entry.type === "dir" ? "yield" : "settle")) taken.push(member);
    }
    await verify(request, dep, taken);
  }
}
