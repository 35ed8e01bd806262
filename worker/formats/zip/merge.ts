// Adds the members of other zips to a layout.
import { crc32 } from "node:zlib";
import { sizeOf } from "../../common/entry.ts";
import { failure, PackagingError, quote } from "../../common/errors.ts";
import { LIMITS } from "../../common/limits.ts";
import { cleanPath, joinPaths, parentOf } from "../../common/paths.ts";
import { readBlocks } from "../../runtime/content.ts";
import type { Request } from "../../runtime/request.ts";
import type { ZipEntry } from "./methods.ts";
import { readZip } from "./reader.ts";
import type { Packed } from "./unpack.ts";
import verifyTask from "./verify.task.ts";

const VERIFY_BATCH_BYTES = 4 * 2 ** 20;
/** Opening a member costs about as much as inflating this many bytes. */
const MEMBER_WEIGHT = 4096;

export interface MergeOptions {
  /** Clean, as `cleanPath` leaves it. */
  readonly packageDir: string;
  /** Of the parents that a zip does not list. */
  readonly mtime: number;
  readonly allowDifferent: boolean;
}

/** Members are copied without being unpacked, so damage would otherwise pass into the package. */
async function verify(request: Request, dep: string, entries: readonly ZipEntry[]): Promise<void> {
  const batches: Packed[][] = [];
  let total = 0;
  let batchEnd = 0;
  for (const { path, content, packing } of entries) {
    if (!packing) continue;
    if (total >= batchEnd) {
      batches.push([]);
      batchEnd = total + VERIFY_BATCH_BYTES;
    }
    batches.at(-1)!.push({ path, content, packing });
    total += packing.rawSize + MEMBER_WEIGHT;
  }
  for (let start = 0; start < batches.length; start += request.threads) {
    const round = batches.slice(start, start + request.threads);
    // Settled in order, so that the same member is blamed on every run.
    const outcomes = await Promise.allSettled(
      round.map((members) => request.run(verifyTask, { root: request.root, members }, total)),
    );
    await request.checkpoint();
    const failed = outcomes.find((outcome) => outcome.status === "rejected");
    if (failed) throw failure(`cannot read the zip ${dep}`, failed.reason);
  }
}

async function isSame(request: Request, kept: ZipEntry, other: ZipEntry): Promise<boolean> {
  if (kept.type !== other.type) return false;
  if (!other.packing) return kept.target === other.target;
  const { crc, rawSize } = other.packing;
  if (kept.packing) return kept.packing.rawSize === rawSize && kept.packing.crc === crc;
  if (sizeOf(kept) !== rawSize) return false;
  let keptCrc = 0;
  for (const block of kept.content ? readBlocks(request.root, kept.content) : []) {
    keptCrc = crc32(block, keptCrc);
    await request.checkpoint();
  }
  return keptCrc === crc;
}

/** The layout, then each zip's members in their own order. The first entry for a path wins. */
export async function mergeZips(
  request: Request,
  layout: readonly ZipEntry[],
  deps: readonly string[],
  { packageDir, mtime, allowDifferent }: MergeOptions,
): Promise<ZipEntry[]> {
  const merged = new Map(layout.map((entry) => [entry.path, entry]));
  const invented = new Set<string>();

  function addParents(child: ZipEntry, path = parentOf(child.path)): void {
    if (path === "") return;
    const parent = merged.get(path);
    if (parent?.type === "dir") return;
    if (parent) {
      const what = `the ${parent.type} ${quote(path)} from ${parent.origin}`;
      throw new PackagingError(`${child.origin}: ${quote(child.path)} would lie below ${what}`);
    }
    addParents(child, parentOf(path));
    const plain = { content: undefined, packing: undefined, target: undefined };
    merged.set(path, { ...child, ...plain, type: "dir", path, mode: 0o755, mtime, implied: true });
    invented.add(path);
  }

  for (const dep of deps) {
    const members = await readZip(request, dep);
    const taken: ZipEntry[] = [];
    for (const member of members) {
      if (request.turnIsOver) await request.checkpoint();
      const name = cleanPath(member.path, dep);
      if (name === "" && member.type === "dir") continue;
      if (name === "") throw new PackagingError(`${dep}: a ${member.type} has no name`);
      const entry = { ...member, path: cleanPath(joinPaths(packageDir, name), dep) };
      const kept = merged.get(entry.path);
      // A zip may list a directory after what is in it.
      if (!kept || (entry.type === "dir" && invented.delete(entry.path))) {
        addParents(entry);
        merged.set(entry.path, entry);
        taken.push(member);
      } else if (!(await isSame(request, kept, entry))) {
        const clash = `${quote(entry.path)} comes from both ${kept.origin} and ${dep}, with different content`;
        if (!allowDifferent) throw new PackagingError(clash);
        request.warn(`${clash}; the first is kept`);
      }
    }
    if (merged.size > LIMITS.entries) throw new PackagingError(`${dep}: the package passes ${LIMITS.entries} entries`);
    await verify(request, dep, taken);
  }
  return [...merged.values()];
}
