// Turns the sources of copy_to_directory into one file for each path of the output.
import * as v from "valibot";
import type { FileContent } from "../../model/entry.ts";
import { PackagingError, failure, quote } from "../../common/errors.ts";
import { realPath } from "../../common/host-paths.ts";
import { checkEntryCount } from "../../common/limits.ts";
import { cleanPath, joinPaths, liesInPlace } from "../../common/paths.ts";
import { describeIssue } from "../../common/schema.ts";
import { sortByBytes } from "../../common/text.ts";
import { holdsLines, readLines } from "../../runtime/lines.ts";
import type { Request } from "../../runtime/request.ts";
import type { CopyFilter } from "./filters.ts";
import { walkTree } from "../layout/tree.ts";

/** As rules/private/copy/copy_to_directory.bzl lists them. */
const sourceList = v.array(v.strictTuple([v.string(), v.string(), v.string(), v.string(), v.boolean(), v.string()]));
const sourcesSchema = v.strictObject({ files: sourceList, parts: sourceList });

/** A file or a directory. */
export interface CopySource {
  readonly path: string;
  readonly shortPath: string;
  /** Of the target that owns it. */
  readonly repository: string;
  readonly package: string;
  readonly isGenerated: boolean;
}

export interface Copy {
  /** Clean, and relative to the output. */
  readonly dest: string;
  readonly content: FileContent;
  /** The same for one file in several configurations. */
  readonly shortPath: string;
  readonly isGenerated: boolean;
  /** True if no symlink can have made `content` another file, such as a source. False if that is not known. */
  readonly isInPlace: boolean;
}

export function readCopySources(request: Request, flag: string): CopySource[] {
  const text = readLines(request, flag);
  const path = holdsLines(flag) ? "the list of sources" : flag;
  let json: unknown;
  try {
    json = JSON.parse(text);
  } catch (error) {
    throw failure(`${path} is not valid JSON`, error);
  }
  const checked = v.safeParse(sourcesSchema, json, { abortEarly: true });
  if (!checked.success) throw new PackagingError(`${path}: ${describeIssue(checked.issues[0])}`);
  const { files, parts } = checked.output;
  return [...files, ...parts].map(([file, shortPath, repository, packageName, isSource, given]) => {
    const inside = cleanPath(given, file);
    const paths = { path: joinPaths(file, inside), shortPath: joinPaths(shortPath, inside) };
    return { ...paths, repository, package: packageName, isGenerated: !isSource };
  });
}

function pathInRepository({ shortPath }: CopySource): string {
  return shortPath.replace(/^\.\.\/[^/]+(?:\/|$)/, "");
}

async function copiesFromTree(request: Request, source: CopySource, filter: CopyFilter): Promise<Copy[]> {
  const base = pathInRepository(source);
  const dests = new Map<string, string>();
  function accept(path: string): boolean {
    const dest = filter.destOf(joinPaths(base, path));
    if (dest !== undefined) dests.set(path, dest);
    return dest !== undefined;
  }
  const items = await walkTree(request, source.path, { accept, skipCycles: true });
  const isRootInPlace = liesInPlace(realPath(request.disk.resolve(source.path)), source.path);
  const copies: Copy[] = [];
  for (const { path, content, viaLink } of sortByBytes(items, (item) => item.path)) {
    if (!content) continue;
    copies.push({
      dest: cleanPath(dests.get(path)!, content.path),
      content,
      shortPath: `${source.shortPath}/${path}`,
      isGenerated: source.isGenerated,
      isInPlace: isRootInPlace && !viaLink,
    });
  }
  return copies;
}

function copiesFrom(request: Request, source: CopySource, filter: CopyFilter): Copy[] | Promise<Copy[]> {
  const { path, shortPath, isGenerated } = source;
  const dest = filter.destOf(pathInRepository(source));
  let stats;
  try {
    stats = request.disk.stat(path);
  } catch (error) {
    // A dangling symlink does no harm if it is filtered out.
    if (dest === undefined) return [];
    throw error;
  }
  if (stats.isDirectory()) return copiesFromTree(request, source, filter);
  if (dest === undefined) return [];
  const content = request.disk.measure(path, stats);
  return [{ dest: cleanPath(dest, path), content, shortPath, isGenerated, isInPlace: false }];
}

export async function planCopies(
  request: Request,
  sources: readonly CopySource[],
  filter: CopyFilter,
  allowOverwrites: boolean,
): Promise<Copy[]> {
  const byDest = new Map<string, Copy>();
  for (const source of sources) {
    if (!filter.takesFrom(source.repository, source.package)) continue;
    for (const copy of await copiesFrom(request, source, filter)) {
      const earlier = byDest.get(copy.dest);
      if (earlier?.shortPath === copy.shortPath && earlier.content.size === copy.content.size) continue;
      if (earlier && !allowOverwrites) {
        throw new PackagingError(
          `${earlier.content.path} and ${copy.content.path} both go to ${quote(copy.dest)}; ` +
            "leave one out, or set allow_overwrites = True to keep the last",
        );
      }
      byDest.set(copy.dest, copy);
    }
    checkEntryCount(byDest.size, "the directory");
    if (request.clock.turnIsOver) await request.clock.checkpoint();
  }
  return [...byDest.values()];
}
