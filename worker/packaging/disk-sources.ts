// The options that look at the user's own disk: what is left out, and what becomes of symlinks and modes.
import { lstatSync, readlinkSync, realpathSync } from "node:fs";
import { basename } from "node:path";
import { type Entry, USUAL_TIME } from "../model/entry.ts";
import { attempt, causeOf, errorCode, PackagingError, quote, UsageError } from "../common/errors.ts";
import { isStaging, readLink } from "../common/host-paths.ts";
import { cleanPath, joinPaths } from "../common/paths.ts";
import { ROLE_KEY } from "../model/roles.ts";
import { type Declared, declare } from "../plan/layout/manifest.ts";
import type { TreePolicy } from "../plan/layout/policy.ts";
import { isTemporary } from "../runtime/replace.ts";
import type { Request } from "../runtime/request.ts";
import { compileExclusions } from "./exclusions.ts";
import { cacheExcluder } from "./own-cache.ts";
import { withSlashes } from "../common/user-paths.ts";
import type { Layout } from "./layout.ts";

export interface SourceOptions {
  readonly prefix?: string | undefined;
  readonly mtime?: number | undefined;
  readonly exclude?: readonly string[] | undefined;
  readonly keepSymlinks?: boolean | undefined;
  readonly preserveSymlinks?: boolean | undefined;
  readonly preserveMode?: boolean | undefined;
  /** Archives whose members follow the entries, with their owners, times and extended attributes. */
  readonly merge?: readonly string[] | undefined;
  /** Directories that sources were named from, each with a last slash. No pattern sees that part of a source. */
  readonly bases?: readonly string[] | undefined;
  /** Tells of each symlink that is read through, as `preserveSymlinks` does. */
  readonly warnsOfLinks?: boolean | undefined;
}

interface Sources {
  readonly declared: readonly Declared[];
  readonly trees?: TreePolicy;
  /** Warns of what the planned entries show. */
  review?(entries: readonly Entry[]): void;
}

/** A slash at its end asks for the directory behind a link, and so does putting its contents at the root. */
function namesLink({ src, dest }: Declared): boolean {
  if (src === undefined || src.endsWith("/") || dest === "" || dest === ".") return false;
  return attempt(() => lstatSync(src).isSymbolicLink()) ?? false;
}

/** In a genrule, every input is a link that Bazel made. */
export function isStagedByBazel(src: string): boolean {
  return isStaging(attempt(() => readLink(src)) ?? "", src) && process.cwd().includes("/execroot/");
}

function warnOfLink(request: Request, src: string, path: string): void {
  if (isStagedByBazel(src)) return;
  const text = attempt(() => readlinkSync(src)) ?? "";
  request.report.warn(
    `${quote(path)} is a symlink to ${quote(text)}, and what that holds on this machine is packed in its place; ` +
      "--keep-symlinks stores the link",
  );
}

/** "No such file" is puzzling for a name that `ls` shows. */
function explainDanglingLink(error: unknown): never {
  const cause = error instanceof PackagingError ? error.cause : undefined;
  const path = errorCode(cause) === "ENOENT" ? (cause as NodeJS.ErrnoException).path : undefined;
  const text = path === undefined ? undefined : attempt(() => readlinkSync(path));
  if (text === undefined) throw error;
  throw new PackagingError(`${causeOf(error)}: it is a symlink to ${quote(text)}; --keep-symlinks stores the link`);
}

type Excluder = (name: string, src: string | undefined) => boolean;

function excluder(request: Request, { exclude = [], bases = [] }: SourceOptions): Excluder | undefined {
  const isCache = cacheExcluder(request);
  if (exclude.length === 0 && !isCache) return undefined;
  const excludes = compileExclusions(exclude);
  const longestFirst = bases.toSorted((a, b) => b.length - a.length);
  return (name, src) =>
    excludes(name, src?.slice(longestFirst.find((base) => src.startsWith(base))?.length ?? 0)) ||
    (src !== undefined && isCache?.(src) === true);
}

/** For the members of merged archives, which no walk has seen. */
function withoutExcluded(entries: Entry[], { exclude = [], prefix = "" }: SourceOptions): Entry[] {
  if (exclude.length === 0) return entries;
  const excludes = compileExclusions(exclude);
  const top = cleanPath(prefix, "the prefix");
  const isExcluded = (path: string): boolean =>
    path.length > top.length && excludes(path.slice(top === "" ? 0 : top.length + 1).replace(/^\.\//, ""), undefined);
  const kept = entries.filter(({ path }) => !isExcluded(path));
  const orphan = kept.find(({ type, target }) => type === "hardlink" && isExcluded(target!));
  if (!orphan) return kept;
  throw new PackagingError(`${quote(orphan.path)} is a hard link to ${quote(orphan.target!)}, which is excluded`);
}

function applySourceOptions(request: Request, given: readonly Declared[], options: SourceOptions): Sources {
  const { keepSymlinks, preserveSymlinks, preserveMode: keepsModes } = options;
  if (keepSymlinks && preserveSymlinks) throw new UsageError("symlinks are either kept or preserved, not both");
  const warnsOfLinks = !keepSymlinks && (preserveSymlinks || options.warnsOfLinks);
  const excludes = excluder(request, options);
  if (!excludes && !keepSymlinks && !keepsModes && !warnsOfLinks) return { declared: given };

  const prefix = cleanPath(options.prefix ?? "", "the prefix");
  const known = new Map();
  const namedLinks = new Map<string, string>();
  const declared = given.flatMap((item): Declared | [] => {
    const { type, dest, src, origin, attributes } = item;
    const name = cleanPath(dest, origin);
    if (name !== "" && excludes?.(name, src)) return [];
    if (type !== "symlink" && (keepSymlinks || warnsOfLinks) && namesLink(item)) {
      if (warnsOfLinks) namedLinks.set(joinPaths(prefix, name), src!);
      else {
        const target = withSlashes(readlinkSync(src!));
        return declare(
          { type: "symlink", dest, target, origin, attributes: { ...attributes, mode: undefined } },
          known,
        );
      }
    }
    if (!keepsModes || type !== "file" || src === undefined || attributes["mode"] !== undefined) return item;
    const mode = (request.disk.stat(src).mode & 0o7777).toString(8);
    return declare({ type, dest, src, origin, attributes: { ...attributes, mode, [ROLE_KEY]: item.role } }, known);
  });

  const readLinks = new Map<string, string>();
  const trees: TreePolicy = {
    keepsLinks: keepSymlinks,
    keepsModes,
    excludes: excludes && ((src, path) => excludes(prefix ? path.slice(prefix.length + 1) : path, src)),
    onLinkRead: warnsOfLinks ? (src, path) => readLinks.set(path, src) : undefined,
  };
  function review(entries: readonly Entry[]): void {
    if (namedLinks.size + readLinks.size === 0) return;
    for (const { type, path } of entries) {
      const src = namedLinks.get(path) ?? readLinks.get(path);
      if (src !== undefined && type !== "symlink") warnOfLink(request, src, path);
    }
  }
  return { declared, trees, review };
}

/** An earlier run's output may lie in a directory that is being packed, and so may what a killed run left. */
function withoutOutput(request: Request, output: string, entries: Entry[]): Entry[] {
  const real = attempt(() => realpathSync.native(output));
  const names = [basename(output), basename(real ?? output)];
  return entries.filter(({ path, content }) => {
    if (!content || !("path" in content) || content.offset !== undefined) return true;
    const isLeftOver = path.endsWith(".tmp") && isTemporary(path);
    const mayBeOutput = real !== undefined && names.some((name) => content.path.endsWith(name));
    if (!isLeftOver && !(mayBeOutput && attempt(() => realpathSync.native(content.path)) === real)) return true;
    const what = isLeftOver ? "a temporary file of another run of pkg-worker" : "the output itself";
    request.report.warn(`${quote(path)} is ${what}, and is left out`);
    return false;
  });
}

/** The layout of the command line and the API. `output` is the package's path. */
export function diskLayout(
  request: Request,
  given: readonly Declared[],
  options: SourceOptions,
  output: string,
): Layout {
  const { declared, trees, review } = applySourceOptions(request, given, options);
  const { prefix: packageDir = "", mtime = USUAL_TIME, preserveSymlinks, merge: archives = [] } = options;
  return {
    declare: () => declared,
    policy: { parents: true, keepEmptyDirs: true, allowDifferent: false, packageDir, mtime, preserveSymlinks, trees },
    merge: { archives, packageDir, keepOwnerNames: true, keepPax: true },
    async review(planned) {
      const entries = await planned.catch(explainDanglingLink);
      review?.(entries);
      return withoutOutput(request, output, archives.length > 0 ? withoutExcluded(entries, options) : entries);
    },
  };
}
