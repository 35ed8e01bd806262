// Unpacks a package of any format into a directory, and never outside it.
import { realpathSync, rmdirSync, rmSync } from "node:fs";
import { dirname, join, sep } from "node:path";
import { makeDirectories } from "../../common/directories.ts";
import type { Entry } from "../../model/entry.ts";
import { attempt, errorCode, failure } from "../../common/errors.ts";
import type { Request } from "../../runtime/request.ts";
import type { Top } from "../../formats/directory/create.ts";
import { fillDirectory, outlineOf } from "../../formats/directory/fill.ts";
import type { DirectoryItem } from "../../formats/directory/item.ts";
import { type ArchiveSource, readStored, type StoredFormat } from "./archive.ts";
import { metadataFinder, type MetadataOptions } from "./permissions.ts";
import { select, type Selection } from "./selection.ts";
import { settle } from "./unpacked.ts";

export type ExtractOptions = Selection & MetadataOptions;

export interface Extracted {
  readonly format: StoredFormat;
  /** By their paths in the directory, with their metadata as it is stored. */
  readonly entries: readonly { readonly entry: Entry; readonly size: number }[];
}

async function extractInto(
  request: Request,
  source: ArchiveSource,
  top: Top,
  options: ExtractOptions,
): Promise<Extracted> {
  // Even scratch files stay inside.
  const scratchBeside = join(top.shown, "scratch");
  const { name, file, format, stores, entries: stored } = await readStored(request, source, { scratchBeside });
  request.tasks.prepare(file.size);
  const paths = select(
    stored.map((entry) => entry.path),
    name,
    options,
  );
  const entries = await settle(request, stored, (storedPath) => paths.get(storedPath) ?? "");
  if (entries.length === 0 && stored.some(({ type }) => type !== "dir")) {
    request.report.warn(`${name}: no entry is left to extract`);
  }
  const metadataOf = metadataFinder(stores, options);
  const items = entries.map((entry): DirectoryItem => {
    const { type, path, origin, content, packing, target, device } = entry;
    const { mode, mtime, owner } = metadataOf(entry);
    return { type, path, origin, content, packing, target, device, mode, mtime, owner };
  });
  await fillDirectory(request, top, await outlineOf(request, top, items, "yielding"));
  return {
    format,
    entries: entries.map((entry) => ({ entry, size: entry.packing?.rawSize ?? entry.content?.size ?? 0 })),
  };
}

/** Removes a new directory, and then the parents that were made for it while they are empty. Both paths are real. */
function removeMade(directory: string, firstMade: string): void {
  // Through `..`, a new directory may lie on the way to an old one.
  if (!`${directory}${sep}`.startsWith(`${firstMade}${sep}`)) return;
  rmSync(directory, { recursive: true });
  for (let at = directory; at !== firstMade;) rmdirSync((at = dirname(at)));
}

/**
 * Nothing is written before every header has been read and every path checked. If writing fails, a directory that was
 * made for it is removed again. In one that was there, the files that were whole by then stay.
 */
export async function extractArchive(
  request: Request,
  source: ArchiveSource,
  directory: string,
  options: ExtractOptions = {},
): Promise<Extracted> {
  const path = request.disk.resolve(directory);
  let firstMade: string | undefined;
  let real: string;
  try {
    firstMade = makeDirectories(path);
    real = realpathSync.native(path);
  } catch (error) {
    throw failure(`cannot write the directory ${directory}`, errorCode(error) === "EEXIST" ? "it is a file" : error);
  }
  try {
    return await extractInto(request, source, { real, shown: directory }, options);
  } catch (error) {
    if (firstMade !== undefined) attempt(() => removeMade(real, realpathSync.native(firstMade)));
    throw error;
  }
}
