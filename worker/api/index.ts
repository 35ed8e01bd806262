// The npm package's API. docs/api.md describes it.
import { Report } from "../runtime/report.ts";
import { Runtime } from "../runtime/runtime.ts";
import { check, declareEntries, OPTION_SCHEMAS, pathSchema } from "./checks.ts";
import { type Job, packDeb, packRpm, packTar, packZip } from "./pack.ts";
import type {
  CommonOptions,
  DebOptions,
  PackageEntry,
  RpmOptions,
  TarOptions,
  WriteResult,
  ZipOptions,
} from "./types.ts";

export { PackagingError } from "../common/errors.ts";
export type { DebControl } from "../formats/deb/control.ts";
export type { CustomTag, RpmMetadata, Scriptlet } from "../formats/rpm/metadata.ts";
export type * from "./types.ts";

async function write<Options extends CommonOptions>(
  format: keyof typeof OPTION_SCHEMAS,
  pack: (job: Job, options: Options) => Promise<unknown>,
  output: string,
  entries: Iterable<PackageEntry>,
  options: Options,
): Promise<WriteResult> {
  check(pathSchema, output, "output");
  check(OPTION_SCHEMAS[format], options, "options");
  const declared = declareEntries(entries);
  const { threads, signal, onProgress } = options;
  const runtime = new Runtime({ threads });
  const report = new Report(output, false);
  try {
    await runtime.withRequest({ report, signal, onProgress }, (request) =>
      pack({ request, output, declared }, options),
    );
  } catch (error) {
    signal?.throwIfAborted();
    throw error;
  } finally {
    await runtime.close();
  }
  return { warnings: report.toString().split("\n").filter(Boolean) };
}

/** Writes a tar archive with GNU headers. */
export function writeTar(
  output: string,
  entries: Iterable<PackageEntry>,
  options: TarOptions = {},
): Promise<WriteResult> {
  return write("tar", packTar, output, entries, options);
}

/** Writes a zip or a jar. Owners are ignored. */
export function writeZip(
  output: string,
  entries: Iterable<PackageEntry>,
  options: ZipOptions = {},
): Promise<WriteResult> {
  return write("zip", packZip, output, entries, options);
}

/** Writes a Debian binary package. */
export function writeDeb(output: string, entries: Iterable<PackageEntry>, options: DebOptions): Promise<WriteResult> {
  return write("deb", packDeb, output, entries, options);
}

/** Writes a binary rpm. Of directories, it owns only those that are entries of the type `dir`. */
export function writeRpm(output: string, entries: Iterable<PackageEntry>, options: RpmOptions): Promise<WriteResult> {
  return write("rpm", packRpm, output, entries, options);
}
