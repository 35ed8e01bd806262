import { posix } from "node:path";
import { contentFrom, type Entry, madeFile, sizeOf } from "../../model/entry.ts";
import { PackagingError, quote } from "../../common/errors.ts";
import { parentOf } from "../../common/paths.ts";
import type { Request } from "../../runtime/request.ts";
import { chosen, type Destination, type Encoding, type Part, type Written } from "../format.ts";
import { ZIP_METHOD_NAMES } from "../zip/methods.ts";
import { EARLIEST_TIME } from "../zip/records.ts";
import { writeZip } from "../zip/writer.ts";
import {
  formatEntryPoints,
  formatMetadata,
  formatWheelFile,
  recordLine,
  stemOf,
  type WheelFields,
} from "./metadata.ts";
import { warnOfPlatform } from "./platform.ts";

const MAX_LINKS = 40;

/** A wheel holds plain files alone, so a link becomes a copy of what it leads to. */
function plainFiles(entries: readonly Entry[]): Entry[] {
  const byPath = new Map(entries.map((entry) => [entry.path, entry]));
  return entries.flatMap((entry) => {
    let found: Entry | undefined = entry;
    for (let steps = 0; found?.type === "symlink" && steps < MAX_LINKS; steps++) {
      found = found.target!.startsWith("/") ? undefined : byPath.get(posix.join(parentOf(found.path), found.target!));
    }
    if (found?.type === "file") return [found === entry ? entry : { ...found, path: entry.path }];
    if (entry.type === "dir") return [];
    throw new PackagingError(
      `${entry.origin}: a wheel holds no links, and ${quote(entry.path)} leads to no file in it`,
    );
  });
}

function checkPaths(entries: readonly Entry[], record: string): void {
  const origins = new Map([[record, "the wheel itself"]]);
  for (const { path, origin } of entries) {
    if (origins.has(path))
      throw new PackagingError(`${quote(path)} comes from both ${origins.get(path)} and ${origin}`);
    origins.set(path, origin);
  }
  for (const { path, origin } of entries) {
    for (let parent = parentOf(path); parent !== ""; parent = parentOf(parent)) {
      if (origins.has(parent))
        throw new PackagingError(`${origin}: ${quote(path)} lies below the file ${quote(parent)}`);
    }
  }
}

export async function writeWheel(
  request: Request,
  destination: Destination,
  part: Part,
  fields: WheelFields,
  encoding: Encoding,
): Promise<Written> {
  const info = `${stemOf(fields)}.dist-info/`;
  const made = (name: string, text: string): Entry =>
    madeFile(info + name, contentFrom(text), EARLIEST_TIME, "the wheel itself");
  const files = plainFiles(part.entries);
  // An installer that fetches only the end of a wheel finds its metadata there.
  const entries = [
    ...files.filter(({ path }) => !path.startsWith(info)),
    made("WHEEL", formatWheelFile(fields)),
    made("METADATA", formatMetadata(fields)),
    ...(fields.entryPoints.length > 0 ? [made("entry_points.txt", formatEntryPoints(fields))] : []),
    ...files.filter(({ path }) => path.startsWith(info)),
  ];
  checkPaths(entries, `${info}RECORD`);
  const index = (digests: readonly string[]): Entry => {
    const lines = entries.map((entry, at) => recordLine(entry.path, digests[at], sizeOf(entry)));
    return made("RECORD", lines.join("") + recordLine(`${info}RECORD`));
  };
  const packing = { method: chosen(encoding, ZIP_METHOD_NAMES), level: encoding.level, index };
  const programs = await destination.write((output) => writeZip(request, output, entries, packing));
  await warnOfPlatform(
    request,
    fields.tags[2],
    files,
    programs.map(([entry]) => entry),
  );
  return { entries, programs };
}
