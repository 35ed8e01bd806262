// The npm package's API. docs/api.md describes it.
import { join } from "node:path";
import { USUAL_TIME } from "../model/entry.ts";
import { storedName } from "../common/user-paths.ts";
import { userDestination, withDebug } from "../packaging/destination.ts";
import { diskLayout } from "../packaging/disk-sources.ts";
import { type FormatName, loadFormat } from "../packaging/formats.ts";
import { checkOutputName, codecOfName } from "../packaging/output-name.ts";
import { pack } from "../packaging/pack.ts";
import { stepOptionsIn } from "../packaging/steps/options.ts";
import { runCall } from "./call.ts";
import { check, declareEntries, optionsSchemaOf, pathSchema } from "./checks.ts";
import type {
  CommonOptions,
  Compressed,
  DebOptions,
  Deduplicated,
  PackageEntry,
  RpmOptions,
  TarOptions,
  WheelOptions,
  WheelResult,
  WriteResult,
  ZipOptions,
} from "./types.ts";

export { PackagingError } from "../common/errors.ts";
export { extractArchive, listArchive, readEntries } from "./read.ts";
export type * from "../formats/deb/types.ts";
export type * from "../formats/rpm/types.ts";
export type * from "../formats/wheel/types.ts";
export type * from "../packaging/reading/types.ts";
export type * from "./types.ts";

async function write(
  name: FormatName,
  output: string,
  entries: Iterable<PackageEntry>,
  options: CommonOptions & Compressed<string> & Deduplicated,
): Promise<WriteResult & { path?: string }> {
  check(pathSchema, output, "output");
  const declared = declareEntries(entries);
  const format = await loadFormat(name);
  check(await optionsSchemaOf(format), options, "options");
  const { compression, level, debugOutput } = options;
  const contentMtime = options.mtime === "content";
  const mtime = typeof options.mtime === "number" ? options.mtime : USUAL_TIME;
  const prefix = options.prefix && storedName(options.prefix);
  const fields = { ...options, mtime };
  return runCall(output, options, async (request) => {
    // Only a wheel's name is not the caller's to choose, so its output may be a directory.
    const directory = name === "wheel" && !output.endsWith(".whl") ? output : undefined;
    const path = directory ? join(directory, "wheel") : output;
    checkOutputName(request.report, path, name, compression !== undefined);
    const [written] = await pack(request, {
      format,
      source: diskLayout(request, declared, { ...options, prefix, mtime }, path),
      steps: {
        mtime,
        contentMtime,
        strip: debugOutput ? "all" : undefined,
        ...stepOptionsIn(options, "", format, name),
      },
      ...((await format.describe?.(fields)) ?? { fields }),
      encoding: { compression: compression ?? codecOfName(name, output), level },
      destinations: withDebug(request, userDestination(request, path, directory), debugOutput),
    });
    return name === "wheel" ? { path: written!.path } : {};
  });
}

/** Writes a tar archive with GNU headers. */
export function writeTar(
  output: string,
  entries: Iterable<PackageEntry>,
  options: TarOptions = {},
): Promise<WriteResult> {
  return write("tar", output, entries, options);
}

/** Writes a zip or a jar. Owners are ignored. */
export function writeZip(
  output: string,
  entries: Iterable<PackageEntry>,
  options: ZipOptions = {},
): Promise<WriteResult> {
  return write("zip", output, entries, options);
}

/** Writes a Debian binary package. */
export function writeDeb(output: string, entries: Iterable<PackageEntry>, options: DebOptions): Promise<WriteResult> {
  return write("deb", output, entries, options);
}

/** Writes a binary rpm. Of directories, it owns only those that are entries of the type `dir`. */
export function writeRpm(output: string, entries: Iterable<PackageEntry>, options: RpmOptions): Promise<WriteResult> {
  return write("rpm", output, entries, options);
}

/** Writes a Python wheel into the directory `output`, under the name that installers need, unless `output` ends in `.whl`. */
export function writeWheel(
  output: string,
  entries: Iterable<PackageEntry>,
  options: WheelOptions,
): Promise<WheelResult> {
  return write("wheel", output, entries, options) as Promise<WheelResult>;
}
