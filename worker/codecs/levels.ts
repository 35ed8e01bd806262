import { PackagingError } from "../common/errors.ts";
import type { CodecName, Compression } from "./codec.ts";

interface Levels {
  readonly min: number;
  readonly max: number;
  readonly usual: number;
}

/** The levels of each codec that has any. */
export const LEVELS: Readonly<Partial<Record<CodecName, Levels>>> = {
  gzip: { min: 0, max: 9, usual: 6 },
  zstd: { min: 1, max: 22, usual: 3 },
  xz: { min: 0, max: 9, usual: 6 },
  lzma: { min: 0, max: 9, usual: 6 },
  bzip2: { min: 1, max: 9, usual: 9 },
};

export function levelOf({ codec, level }: Compression): number {
  const levels = LEVELS[codec];
  if (levels === undefined) return 0;
  if (level === undefined) return levels.usual;
  if (Number.isInteger(level) && level >= levels.min && level <= levels.max) return level;
  throw new PackagingError(`${codec} has no compression level ${level}: use ${levels.min} to ${levels.max}`);
}

/** The levels that Go's names for zstd's speeds come closest to. */
export const ZSTD_SPEEDS = new Map(Object.entries({ fastest: 1, default: 3, better: 7, best: 11 }));
