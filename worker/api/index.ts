// The npm package's API. docs/api.md describes it.
import { runCall } from "./call.ts";
import { check, declareEntries, OPTION_SCHEMAS, pathSchema } from "./checks.ts";
import { storedName } from "../common/user-paths.ts";
import { fileDestination, type Job, packDeb, packRpm, packTar, packZip } from "../packaging/pack.ts";
import type {
  CommonOptions,
  DebOptions,
  Format,
  PackageEntry,
  RpmOptions,
  TarOptions,
  WriteResult,
  ZipOptions,
} from "./types.ts";

export { PackagingError } from "../common/errors.ts";
export { extractArchive, listArchive, readEntries } from "./read.ts";
export type * from "./metadata-types.ts";
export type * from "./types.ts";

async function write<Options extends CommonOptions>(
  format: Format,
  pack: (job: Job, options: Options) => Promise<unknown>,
  output: string,
  entries: Iterable<PackageEntry>,
  options: Options,
): Promise<WriteResult> {
  check(pathSchema, output, "output");
  check(OPTION_SCHEMAS[format], options, "options");
  const declared = declareEntries(entries);
  const prefix = options.prefix && storedName(options.prefix);
  return runCall(output, options, async (request) => {
    await pack({ request, destination: fileDestination(request, output), declared }, { ...options, prefix });
    return {};
  });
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
