// Which members of an archive a pkg_unpack takes, and under what paths.
import type { Entry } from "../../model/entry.ts";
import { PackagingError, failure, quote } from "../../common/errors.ts";
import { compileGlob, isLiteral } from "../../common/glob.ts";
import { cleanPath, parentOf } from "../../common/paths.ts";
import type { Request } from "../../runtime/request.ts";
import type { Unpack } from "../layout/manifest.ts";

const SHOWN_NAMES = 5;
const ENDS_IN_WILDCARD = /[*?][^/]*$/;

export interface Selected {
  /** After `strip_prefix`. */
  readonly path: string;
  readonly member: Entry;
}

interface Source {
  readonly src: string;
  readonly origin: string;
}

class Globs {
  readonly #patterns: { glob: string; matches: (path: string) => boolean }[] = [];
  /** Plain names are looked up, so that many of them cost no more than one. */
  readonly #byName = new Map<string, string[]>();
  readonly unused: Set<string>;

  constructor(globs: readonly string[]) {
    this.unused = new Set(globs);
    for (const glob of globs) {
      const bare = glob.replace(/^(?:\.?\/)+|\/+$/g, "");
      if (isLiteral(bare)) {
        this.#byName.set(bare, [...(this.#byName.get(bare) ?? []), glob]);
        continue;
      }
      const matchesItself = compileGlob(bare);
      // One that ends in a name may name a directory, and then means all that is in it.
      const matchesAbove = (path: string): boolean =>
        path !== "" && (matchesItself(path) || matchesAbove(parentOf(path)));
      this.#patterns.push({ glob, matches: ENDS_IN_WILDCARD.test(bare) ? matchesItself : matchesAbove });
    }
  }

  match(path: string): boolean {
    const found: string[] = [];
    for (let at = path; at !== "" && this.#byName.size > 0; at = parentOf(at))
      found.push(...(this.#byName.get(at) ?? []));
    for (const { glob, matches } of this.#patterns) {
      if ((found.length === 0 || this.unused.has(glob)) && matches(path)) found.push(glob);
    }
    for (const glob of found) this.unused.delete(glob);
    return found.length > 0;
  }
}

function strip(members: readonly Entry[], given: string, { src, origin }: Source): Selected[] {
  const prefix = cleanPath(given, `${origin}: strip_prefix`);
  if (prefix === "") return members.map((member) => ({ path: member.path, member }));
  const below = members.filter(({ path }) => path.startsWith(`${prefix}/`));
  if (below.length === 0 && !members.some(({ path, type }) => path === prefix && type === "dir")) {
    const tops = [...new Set(members.map(({ path }) => quote(path.split("/", 1)[0]!)))];
    const holds =
      [...tops.slice(0, SHOWN_NAMES), ...(tops.length > SHOWN_NAMES ? ["..."] : [])].join(", ") || "nothing";
    throw new PackagingError(`${origin}: strip_prefix ${quote(given)} is no directory of ${src}, which holds ${holds}`);
  }
  return below.map((member) => ({ path: member.path.slice(prefix.length + 1), member }));
}

function compile(globs: readonly string[], what: string): Globs {
  try {
    return new Globs(globs);
  } catch (error) {
    throw failure(what, error);
  }
}

/** The members that the globs take, with the archive's own directories above them. */
export async function selectMembers(
  request: Request,
  members: readonly Entry[],
  { strip_prefix: prefix, include, exclude }: Unpack,
  source: Source,
): Promise<Selected[]> {
  const stripped = strip(members, prefix, source);
  if (include.length + exclude.length === 0) return stripped;
  const globs = {
    include: compile(include, `${source.origin}: include`),
    exclude: compile(exclude, `${source.origin}: exclude`),
  };
  const wanted = new Set<string>();
  for (const { path } of stripped) {
    if (request.clock.turnIsOver) await request.clock.checkpoint();
    const isIncluded = include.length === 0 || globs.include.match(path);
    if (globs.exclude.match(path) || !isIncluded) continue;
    for (let at = path; at !== "" && !wanted.has(at); at = parentOf(at)) wanted.add(at);
  }
  for (const [name, { unused }] of Object.entries(globs)) {
    for (const glob of unused) {
      const hint = prefix === "" ? "" : " after strip_prefix";
      request.report.warn(`${source.origin}: ${quote(glob)} in ${name} matches nothing in ${source.src}${hint}`);
    }
  }
  return stripped.filter(({ path }) => wanted.has(path));
}
