import { PackagingError } from "./errors.ts";

const MIB = 2 ** 20;

/** Each is far above real use, and keeps bad input from exhausting a worker that others share. See docs/limits.md. */
export const LIMITS = {
  requestBytes: 256 * MIB,
  /** A file that is parsed whole: a manifest, an mtree, a flag file, a status file. */
  parsedFileBytes: 256 * MIB,
  manifestLineBytes: 4 * MIB,
  entries: 2_000_000,
  pathBytes: 4096,
  pathDepth: 256,
  paxBytes: MIB,
  /** Of all members of one tar, beyond the first 4 KiB of each. */
  paxBytesInAll: 32 * MIB,
  /** Of the paths of all directories, beyond the first 256 bytes of each. */
  directoryBytesInAll: 8 * MIB,
  /** What the braces of one glob expand to. */
  globAlternatives: 4096,
} as const;

/** `whole` names what holds the entries. */
export function checkEntryCount(count: number, whole: string): void {
  if (count > LIMITS.entries) throw new PackagingError(`${whole} has more than the limit of ${LIMITS.entries} entries`);
}

const ORDINARY_PATH_BYTES = 256;

/** A few very deep paths imply many directories, each with a long path of its own. */
export function checkDirectoryBytes(items: Iterable<{ readonly path: string; readonly origin: string }>): void {
  const seen = new Set<string>();
  let bytes = 0;
  for (const { path, origin } of items) {
    if (path.length <= ORDINARY_PATH_BYTES) continue;
    for (let end = path.lastIndexOf("/"); end > ORDINARY_PATH_BYTES; end = path.lastIndexOf("/", end - 1)) {
      if (seen.size === seen.add(path.slice(0, end)).size) break;
      if ((bytes += end - ORDINARY_PATH_BYTES) <= LIMITS.directoryBytesInAll) continue;
      const limit = `${LIMITS.directoryBytesInAll / MIB} MiB`;
      throw new PackagingError(`${origin}: the paths of its deep directories take more than the limit of ${limit}`);
    }
  }
}
