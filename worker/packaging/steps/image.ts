// Keeps a layer from damaging the image that it is laid over.
import { posix } from "node:path";
import type { Entry } from "../../model/entry.ts";
import { quote } from "../../common/errors.ts";
import { parentOf, undotted } from "../../common/paths.ts";
import { ALIASED, inMergedUsr } from "../../linux/merged-usr.ts";
import { TreeListing } from "../../plan/layout/listing.ts";
import { readBlocks } from "../../runtime/content.ts";
import type { Request } from "../../runtime/request.ts";
import { mainStep } from "./step.ts";

const HOME = /^(?:\.\/)?home\/[^/]+$/;
const APPLE_RECORD = /^(?:SCHILY|LIBARCHIVE)\.xattr\.com\.apple\./;
const APPLE_DOUBLE_MAGIC = Buffer.from("00051607", "hex");
const ROOT_NAMES = new Set(["", "root", "wheel"]);

/** Such as the members of an rpm. A program that is setuid to that owner would be setuid to root. */
function warnOfNamesWithoutIds(request: Request, entries: readonly Entry[]): void {
  const isLost = (name: string, id: number): boolean => id === 0 && !ROOT_NAMES.has(name);
  const entry = entries.find(({ user, uid, group, gid }) => isLost(user, uid) || isLost(group, gid));
  if (!entry) return;
  const [name, id] = isLost(entry.user, entry.uid) ? [entry.user, "uid"] : [entry.group, "gid"];
  request.report.warn(
    `${entry.origin}: ${quote(entry.path)} will belong to root, not ${quote(name)}: an image goes by numbers, so set ${id}`,
  );
}

/** A layer's directory replaces the base image's, also one that is there only as a parent. */
function warnOfHome(request: Request, entries: readonly Entry[]): void {
  const home = entries.find(({ implied, uid, path }) => implied && uid === 0 && HOME.test(path));
  if (!home) return;
  request.report.warn(
    `${home.origin}: the home directory ${quote(undotted(home.path))} will belong to root; ` +
      "set owner, or declare it with pkg_mkdirs and its user's uid",
  );
}

/** macOS's tar stores the attributes of `a` in a member `._a`. */
function isAppleDouble(request: Request, { path, content }: Entry): boolean {
  if (!content || !("path" in content) || content.offset === undefined || !/(?:^|\/)\._[^/]+$/.test(path)) return false;
  const [start] = readBlocks(request.disk.root, content, APPLE_DOUBLE_MAGIC.length);
  return start !== undefined && APPLE_DOUBLE_MAGIC.equals(start);
}

/** Linux has no room for Apple's extended attributes, and a runtime that tries to set one fails. */
function withoutApple(request: Request, entries: readonly Entry[]): readonly Entry[] {
  if (!entries.some(({ pax, path }) => pax || path.includes("._"))) return entries;
  return entries.flatMap((entry) => {
    if (isAppleDouble(request, entry)) return [];
    const records = Object.entries(entry.pax ?? {});
    const kept = records.filter(([key]) => !APPLE_RECORD.test(key));
    return kept.length === records.length ? entry : { ...entry, pax: kept[0] && Object.fromEntries(kept) };
  });
}

/** With every entry below an aliased directory moved into usr/. `own` are the links that the package declares itself. */
function mergeUsr(request: Request, entries: readonly Entry[], own: ReadonlySet<string>): Promise<Entry[]> {
  const listing = new TreeListing(request, { parents: true });
  for (const entry of entries) {
    const [from, { type, target }] = [undotted(entry.path), entry];
    const path = own.has(from) ? from : inMergedUsr(from);
    let text = type === "hardlink" ? inMergedUsr(target!) : target;
    if (type === "symlink" && !own.has(from)) {
      const meant = inMergedUsr(posix.resolve("/", parentOf(from), target!).slice(1));
      // Such as bin/tool -> /usr/bin/tool, which would now lead to itself.
      if (meant === path) continue;
      const isStillRight = inMergedUsr(posix.resolve("/", parentOf(path), target!).slice(1)) === meant;
      if (!isStillRight) text = posix.relative(`/${parentOf(path)}`, `/${meant}`) || ".";
    }
    listing.add({ ...entry, path, target: text }, type === "dir" ? "yield" : "settle");
  }
  return listing.finish();
}

export default mainStep((given, { request, options }) => {
  warnOfNamesWithoutIds(request, given);
  if ((options.onlyLayer ?? "rest") === "rest") warnOfHome(request, given);
  const entries = withoutApple(request, given);
  const aliased = entries.filter(({ path }) => ALIASED.test(path));
  const isTop = ({ path }: Entry): boolean => !undotted(path).includes("/");
  const own = new Set(
    aliased.filter((entry) => entry.type === "symlink" && isTop(entry)).map(({ path }) => undotted(path)),
  );
  if (options.mergedUsr && aliased.length > 0) return mergeUsr(request, entries, own);
  const replacing = aliased.filter(({ path }) => !own.has(ALIASED.exec(path)![1]!));
  // A package with a shell of its own is the base.
  if (replacing.length === 0 || aliased.some(({ path }) => undotted(path) === "bin/sh")) return entries;
  const { origin, path } = replacing.find(({ type }) => type !== "dir") ?? replacing[0]!;
  request.report.warn(
    `${origin}: ${quote(path)} replaces the link from /${ALIASED.exec(path)![1]} into /usr that most base images have; ` +
      `put it at ${quote(`usr/${undotted(path)}`)}, or set merged_usr = True`,
  );
  return entries;
});
