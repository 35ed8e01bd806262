import { PackagingError, quote } from "../../common/errors.ts";
import { checkPathText, trimSlashes } from "../../common/paths.ts";
import type { Keywords } from "./keywords.ts";

/** One path of a specification, with `/set`, relative paths and repeats already worked out. */
export interface MtreeLine {
  /** As it was spelled, `./` included, but without a trailing slash. */
  readonly path: string;
  readonly keywords: Keywords;
}

export interface MtreeEntry extends MtreeLine {
  /** The first line that names it. */
  readonly line: number;
}

export const MEMBER_SEPARATOR = "!/";

/** A member of an archive, as a line's `content` names it. */
export function memberName(archive: string, member: string): string {
  return archive + MEMBER_SEPARATOR + member;
}

/** `path` as an entry holds it. `origin` opens the message if no archive may. */
export function checkedPath(path: string, origin: string): string {
  checkPathText(path, origin);
  if (/^\/|(?:^|\/)\.\.(?:\/|$)/.test(path)) {
    throw new PackagingError(
      `${origin}: the path ${quote(path)} is absolute or holds "..", which can lead outside the archive`,
    );
  }
  return trimSlashes(path);
}

/** The spelling that paths are compared in: no `.` and no empty segment. The root is the empty text. */
export function plainPath(path: string): string {
  if (!/(?:^|\/)\.?(?:\/|$)/.test(path)) return path;
  return path
    .split("/")
    .filter((segment) => segment !== "" && segment !== ".")
    .join("/");
}

/** The directories above a plain path, nearest first, without the root. */
export function parentsOf(path: string): string[] {
  const parents = [];
  for (let end = path.lastIndexOf("/"); end > 0; end = path.lastIndexOf("/", end - 1)) parents.push(path.slice(0, end));
  return parents;
}
