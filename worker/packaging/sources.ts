// The options that look at the user's own disk: what is left out, and what becomes of symlinks and modes.
import { lstatSync, readlinkSync } from "node:fs";
import type { Entry } from "../common/entry.ts";
import { attempt, causeOf, errorCode, PackagingError, quote, UsageError } from "../common/errors.ts";
import { cleanPath, joinPaths } from "../common/paths.ts";
import { type Declared, declare } from "../plan/layout/manifest.ts";
import type { TreePolicy } from "../plan/layout/planner.ts";
import type { Request } from "../runtime/request.ts";
import { compileExclusions } from "./exclusions.ts";
import { withSlashes } from "../common/user-paths.ts";
import type { CommonOptions } from "../api/types.ts";

export interface SourceOptions extends Pick<
  CommonOptions,
  "prefix" | "exclude" | "keepSymlinks" | "preserveSymlinks" | "preserveMode"
> {
  /** Directories that sources were named from, each with a last slash. No pattern sees that part of a source. */
  readonly bases?: readonly string[] | undefined;
  /** Tells of each symlink that is read through, as `preserveSymlinks` does. */
  readonly warnsOfLinks?: boolean | undefined;
}

export interface Sources {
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
  const text = attempt(() => readlinkSync(src)) ?? "";
  return text.startsWith("/") && text.endsWith(`/${src.replace(/^\.\//, "")}`) && process.cwd().includes("/execroot/");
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
export function explainDanglingLink(error: unknown): never {
  const cause = error instanceof PackagingError ? error.cause : undefined;
  const path = errorCode(cause) === "ENOENT" ? (cause as NodeJS.ErrnoException).path : undefined;
  const text = path === undefined ? undefined : attempt(() => readlinkSync(path));
  if (text === undefined) throw error;
  throw new PackagingError(`${causeOf(error)}: it is a symlink to ${quote(text)}; --keep-symlinks stores the link`);
}

function excluder({ exclude = [], bases = [] }: SourceOptions): (name: string, src: string | undefined) => boolean {
  const excludes = compileExclusions(exclude);
  const longestFirst = bases.toSorted((a, b) => b.length - a.length);
  return (name, src) => excludes(name, src?.slice(longestFirst.find((base) => src.startsWith(base))?.length ?? 0));
}

/** For the members of merged archives, which no walk has seen. */
export function withoutExcluded(entries: Entry[], { exclude = [], prefix = "" }: SourceOptions): Entry[] {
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

export function applySourceOptions(request: Request, given: readonly Declared[], options: SourceOptions): Sources {
  const { keepSymlinks, preserveSymlinks, preserveMode: keepsModes } = options;
  if (keepSymlinks && preserveSymlinks) throw new UsageError("symlinks are either kept or preserved, not both");
  const warnsOfLinks = !keepSymlinks && (preserveSymlinks || options.warnsOfLinks);
  const excludes = options.exclude?.length ? excluder(options) : undefined;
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
    return declare({ type, dest, src, origin, attributes: { ...attributes, mode } }, known);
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
