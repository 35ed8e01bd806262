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
  /** What the braces of one glob expand to. */
  globAlternatives: 4096,
} as const;

/** `whole` names what holds the entries. */
export function checkEntryCount(count: number, whole: string): void {
  if (count > LIMITS.entries) throw new PackagingError(`${whole} has more than the limit of ${LIMITS.entries} entries`);
}
