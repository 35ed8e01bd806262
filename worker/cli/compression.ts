// The one syntax of `--compression`, for every command that packs.
import { ZSTD_SPEEDS } from "../codecs/levels.ts";
import { quote, UsageError } from "../common/errors.ts";

const SPELLINGS = new Map(Object.entries({ gz: "gzip", zst: "zstd", bz2: "bzip2" }));

/** Reads `zstd` or `zstd:19`. A `level` takes the place of the text's. */
export function parseCompression<Name extends string>(
  text: string | undefined,
  level: number | undefined,
  names: readonly Name[],
): { compression: Name | undefined; level: number | undefined } {
  if (!text) return { compression: undefined, level };
  const [, name = "", setting = ""] = /^([^:]*):?(.*)$/s.exec(text) ?? [];
  const compression = names.find((known) => known === (SPELLINGS.get(name) ?? name));
  const digits = String((compression === "zstd" && ZSTD_SPEEDS.get(setting)) || setting);
  if (compression === undefined || !/^(?:\d*|-1)$/.test(digits)) {
    throw new UsageError(
      `--compression must be one of ${names.join(", ")}, with ":LEVEL" if wanted, not ${quote(text)}`,
    );
  }
  return { compression, level: level ?? (digits === "" || digits === "-1" ? undefined : Number(digits)) };
}
