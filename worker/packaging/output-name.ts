// What an output's name promises, so that no file is silently something else than it is called.
import type { CodecName } from "../codecs/codec.ts";
import { quote, UsageError } from "../common/errors.ts";
import type { Report } from "../runtime/report.ts";
import { FORMAT_ROWS, type FormatName } from "./formats.ts";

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

/** Formats and codecs that nothing here writes. */
const UNWRITTEN = new Set("z tz lz lzip lzo tzo lrz br brotli sz snappy bz 7z rar cpio iso cab xar".split(" "));

function extensionOf(path: string): string {
  return /[^/\\]\.([^./\\]+)$/.exec(path)?.[1]?.toLowerCase() ?? "";
}

function namesCodec(format: FormatName): boolean {
  return FORMAT_ROWS.some(([name, row]) => name === format && row.namesCodec);
}

/** A codec's extension alone, as in `notes.gz`, names no package. */
export function isNamedAsPackage(path: string): boolean {
  const extension = extensionOf(path);
  const isTar = CODECS.has(extension) && /\.t(?:ar\.)?\w+$/i.test(path);
  return isTar || FORMAT_ROWS.some(([, { extensions }]) => extensions.includes(extension));
}

/** The codec that a file's name stands for, in a format whose names do. */
export function codecOfName(format: FormatName, path: string): CodecName | undefined {
  return namesCodec(format) ? (CODECS.get(extensionOf(path)) ?? "none") : undefined;
}

/** A name for another format is an error, unless the compression was chosen: then the name may be meant. */
export function checkOutputName(report: Report, path: string, format: FormatName, isCompressionChosen: boolean): void {
  const extension = extensionOf(path);
  const rows = FORMAT_ROWS.filter(
    ([, row]) => row.extensions.includes(extension) || (row.namesCodec && CODECS.has(extension)),
  );
  if (rows.some(([name]) => name === format)) return;
  const named = rows[0]?.[0];
  if (named !== undefined || UNWRITTEN.has(extension)) {
    const problem = `${quote(path)} is named as a .${extension} file, but this writes ${/^(?:[aeiou]|rpm)/.test(format) ? "an" : "a"} ${format}`;
    if (isCompressionChosen) return report.warn(problem);
    const remedy = named ? `use ${named} instead of ${format}` : `pkg-worker writes no .${extension}`;
    throw new UsageError(`${problem}; ${remedy}`);
  }
  if (namesCodec(format) && !isCompressionChosen && /\.tar\.[a-z][a-z\d]{0,4}$/i.test(path)) {
    report.warn(`.${extension} names no compression, so ${quote(path)} is a plain tar`);
  }
}
