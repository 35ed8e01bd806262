import { compileBsdtarPattern } from "../../common/glob-dialects.ts";
import { type MtreeEntry, plainPath } from "./entry.ts";

/** What bsdtar's `--exclude-vcs` leaves out. */
export const VERSION_CONTROL_NAMES = [
  "CVS .cvsignore RCS SCCS .svn _darcs",
  ".git .gitignore .gitattributes .gitmodules",
  ".arch-ids {arch} =RELEASE-ID =meta-update =update",
  ".bzr .bzrignore .bzrtags .hg .hgignore .hgtags",
].flatMap((names) => names.split(" "));

/** Matches as bsdtar's `--exclude` does. */
export function compileExclusions(patterns: readonly string[]): (entry: MtreeEntry) => boolean {
  const tests = patterns.flatMap((pattern) => {
    const [, start, body = "", end] = /^(\^)?(.*?)((?<!\\)\$)?$/s.exec(pattern) ?? [];
    // No name in an archive is empty or absolute.
    return plainPath(body) === "" || body.startsWith("/") ? [] : compileBsdtarPattern(plainPath(body), !!start, !!end);
  });
  if (tests.length === 0) return () => false;
  return ({ path, keywords }) => {
    const name = plainPath(path) + (keywords.type === "dir" ? "/" : "");
    return tests.some((matches) => matches(name));
  };
}
