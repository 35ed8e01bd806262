import { contentFrom, type Entry, madeFile, type Programs, sizeOf } from "../../model/entry.ts";
import { PackagingError } from "../../common/errors.ts";
import type { Request } from "../../runtime/request.ts";
import { chosen, type Destination, type Encoding, type Part, type Written } from "../format.ts";
import { ZIP_METHOD_NAMES } from "../zip/methods.ts";
import { EARLIEST_TIME } from "../zip/records.ts";
import { writeZip } from "../zip/writer.ts";
import { formatEntryPoints } from "./entry-points.ts";
import { faultOfPurelib, faultOfPython } from "./extensions.ts";
import { warnOfLostLibraries } from "./lost-libraries.ts";
import { formatMetadata, formatWheelFile, recordLine, stemOf, tagsOf, type WheelFields } from "./metadata.ts";
import { foreignFiles, linuxFile, readNativeFiles } from "./native.ts";
import { checkPaths, isPythonSource, plainFiles } from "./paths.ts";
import { faultOfPlatform, hasPolicy, needingSystem, providedBy, widestPlatform } from "./platform.ts";

/** With the platform that `auto` stands for. */
export async function withPlatform(request: Request, part: Part, fields: WheelFields): Promise<WheelFields> {
  const [python, abi, given] = tagsOf(fields);
  if (given !== "auto") return fields;
  const files = plainFiles(part.entries);
  const native = await readNativeFiles(
    request,
    files.filter((entry) => !isPythonSource(entry)),
  );
  const platform = widestPlatform(needingSystem(native, providedBy(files, fields.externalLibraries)), (text) =>
    request.report.warn(text),
  );
  if (platform === "any" && !abi.split(".").includes("none")) {
    throw new PackagingError(
      `the ABI is ${abi}, but the wheel holds no native code; add the extension to deps, or set abi = "none"`,
    );
  }
  return { ...fields, tags: [python, abi, platform] };
}

/** The writer has seen which files are ELF, and for which processor. Only a policy needs more of them. */
async function warnOfNativeCode(
  request: Request,
  fields: WheelFields,
  files: readonly Entry[],
  programs: Programs,
): Promise<void> {
  const [, , platform] = tagsOf(fields);
  const seen = new Set(programs.flatMap(([entry, { kind }]) => (kind === "Mach-O" || kind === "PE" ? [] : entry)));
  const isProvided = providedBy(files, fields.externalLibraries);
  const linux = hasPolicy(platform)
    ? needingSystem(await readNativeFiles(request, [...seen]), isProvided)
    : programs.flatMap(([entry, { kind }]) => linuxFile(entry, kind));
  const others = files.filter((entry) => !seen.has(entry));
  const fault = faultOfPlatform([...linux, ...foreignFiles(request, others)], platform);
  for (const text of [faultOfPython(files, tagsOf(fields)), faultOfPurelib([...seen])]) {
    if (text) request.report.warn(text);
  }
  if (fault) return request.report.warn(fault);
  const suspects = programs.flatMap(([entry, { mayNeedBuild }]) => (mayNeedBuild ? entry : []));
  if (suspects.length > 0) await warnOfLostLibraries(request, suspects, isProvided);
}

export async function writeWheel(
  request: Request,
  destination: Destination,
  part: Part,
  fields: WheelFields,
  encoding: Encoding,
): Promise<Written> {
  const info = `${stemOf(fields)}.dist-info/`;
  const made = (name: string, data: string | Uint8Array): Entry =>
    madeFile(info + name, contentFrom(data), EARLIEST_TIME, "the wheel itself");
  const files = plainFiles(part.entries);
  // An installer that fetches only the end of a wheel finds its metadata there.
  const entries = [
    ...files.filter(({ path }) => !path.startsWith(info)),
    ...fields.licenseFiles.map(([name, bytes]) => made(`licenses/${name}`, bytes)),
    made("WHEEL", formatWheelFile(fields)),
    made("METADATA", formatMetadata(fields)),
    ...(fields.entryPoints.length > 0 ? [made("entry_points.txt", formatEntryPoints(fields.entryPoints))] : []),
    ...files.filter(({ path }) => path.startsWith(info)),
  ];
  checkPaths(entries, stemOf(fields));
  const index = (digests: readonly string[]): Entry => {
    const lines = entries.map((entry, at) => recordLine(entry.path, digests[at], sizeOf(entry)));
    return made("RECORD", lines.join("") + recordLine(`${info}RECORD`));
  };
  const packing = { method: chosen(encoding, ZIP_METHOD_NAMES), level: encoding.level, index };
  const programs = await destination.write((output) => writeZip(request, output, entries, packing));
  await warnOfNativeCode(request, fields, files, programs);
  return { entries, programs };
}
