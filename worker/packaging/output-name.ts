// What an output's name promises, so that no file is silently something else than it is called.
import type { CodecName } from "../codecs/codec.ts";
import { quote, UsageError } from "../common/errors.ts";
import type { Report } from "../runtime/report.ts";
import type { Format } from "../api/types.ts";

function byExtension<Value extends string>(table: Partial<Record<Value, string>>): ReadonlyMap<string, Value> {
  const rows = Object.entries(table) as [Value, string][];
  return new Map(rows.flatMap(([value, extensions]) => extensions.split(" ").map((one) => [one, value] as const)));
}

const CODECS = byExtension<CodecName>({
  gzip: "gz gzip tgz taz",
  zstd: "zst zstd tzst tzstd",
  xz: "xz txz",
  bzip2: "bz2 bzip2 tbz tbz2 tb2 tz2",
  lzma: "lzma tlz",
  lz4: "lz4 tlz4",
});

const FORMATS = byExtension<Format>({
  tar: "tar",
  zip: "zip zipx jar war ear aar srcjar whl egg nupkg vsix xpi epub",
  deb: "deb udeb ddeb",
  rpm: "rpm",
});

/** Formats and codecs that nothing here writes. */
const UNWRITTEN = new Set("z tz lz lzip lzo tzo lrz br brotli sz snappy bz 7z rar cpio iso cab xar".split(" "));

function extensionOf(path: string): string {
  return /[^/\\]\.([^./\\]+)$/.exec(path)?.[1]?.toLowerCase() ?? "";
}

export function codecOfName(path: string): CodecName {
  return CODECS.get(extensionOf(path)) ?? "none";
}

/** A name for another format is an error, unless the compression was chosen: then the name may be meant. */
export function checkOutputName(report: Report, path: string, format: Format, isCompressionChosen: boolean): void {
  const extension = extensionOf(path);
  const named = CODECS.has(extension) ? "tar" : FORMATS.get(extension);
  if (named === format) return;
  if (named !== undefined || UNWRITTEN.has(extension)) {
    const problem = `${quote(path)} is named as a .${extension} file, but this writes ${format === "rpm" ? "an" : "a"} ${format}`;
    if (isCompressionChosen) return report.warn(problem);
    const remedy = named ? `use ${named} instead of ${format}` : `pkg-worker writes no .${extension}`;
    throw new UsageError(`${problem}; ${remedy}`);
  }
  if (format === "tar" && !isCompressionChosen && /\.tar\.[a-z][a-z\d]{0,4}$/i.test(path)) {
    report.warn(`.${extension} names no compression, so ${quote(path)} is a plain tar`);
  }
}
