// Warns where a `preserve_*` attribute may have found on the disk what Bazel left there, and not what a rule wrote.
import { existsSync } from "node:fs";
import type { Entry, FileContent } from "../../model/entry.ts";
import { attempt } from "../../common/errors.ts";
import { realPath } from "../../common/host-paths.ts";
import { isGenerated, parentOf } from "../../common/paths.ts";
import { hashHex } from "../../runtime/hash.ts";
import type { Request } from "../../runtime/request.ts";
import type { Declared } from "./manifest.ts";
import type { LayoutPolicy } from "./policy.ts";

/** Where Bazel puts a file while it takes it from a disk or remote cache. */
const DOWNLOADS = "/bazel-out/_tmp/actions/remote";
const MAX_COMPARISONS = 20;

/** A file, or a directory and the files below it. */
type Group = readonly [path: string, files: readonly FileContent[]];

function hasDownloaded(request: Request, { path }: FileContent): boolean {
  const real = attempt(() => realPath(request.disk.resolve(path))) ?? "";
  const end = real.lastIndexOf("/bazel-out/");
  return end >= 0 && existsSync(real.slice(0, end) + DOWNLOADS);
}

function groupsOf(tree: string, files: readonly FileContent[]): Group[] {
  const directories = new Map<string, FileContent[]>();
  for (const file of files) {
    for (let above = parentOf(file.path); above.length > tree.length; above = parentOf(above)) {
      const below = directories.get(above);
      if (below) below.push(file);
      else directories.set(above, [file]);
    }
  }
  return [...directories, ...files.map((file): Group => [file.path, [file]])];
}

/** Two directories or files with the same content. */
async function findTwins(request: Request, groups: readonly Group[]): Promise<[string, string] | undefined> {
  const digestOf = async (file: FileContent): Promise<string> => file.digest ?? request.disk.hash("sha256", file);
  const byOutline = new Map<string, Group>();
  let comparisons = 0;
  for (const group of groups) {
    const [path, files] = group;
    const outline = hashHex("md5", files.map((file) => `${file.path.slice(path.length)}\0${file.size}`).join("\0"));
    const [otherPath, others] = byOutline.get(outline) ?? [];
    byOutline.set(outline, group);
    if (request.clock.turnIsOver) await request.clock.checkpoint();
    if (!others || (files[0]!.digest === undefined && ++comparisons > MAX_COMPARISONS)) continue;
    let same = 0;
    while (same < files.length && (await digestOf(files[same]!)) === (await digestOf(others[same]!))) same++;
    if (same === files.length) return [otherPath!, path];
  }
  return undefined;
}

async function warnOfCopiedLinks(
  request: Request,
  declared: readonly Declared[],
  entries: readonly Entry[],
): Promise<void> {
  const trees = new Map<string, FileContent[]>();
  for (const { type, src, unpack } of declared)
    if (type === "tree" && !unpack && isGenerated(src!)) trees.set(src!, []);
  const seen = new Set<string>();
  for (const { content } of trees.size === 0 ? [] : entries) {
    // A tree that is in the runfiles too is listed twice.
    if (!content || !("path" in content) || content.size === 0 || seen.has(content.path)) continue;
    seen.add(content.path);
    let tree = content.path;
    while (tree !== "" && !trees.has(tree)) tree = parentOf(tree);
    trees.get(tree)?.push(content);
  }
  for (const [tree, files] of trees) {
    const twins = files[0] && hasDownloaded(request, files[0]) && (await findTwins(request, groupsOf(tree, files)));
    if (!twins) continue;
    return request.report.warn(
      `preserve_symlinks: ${twins.join(" and ")} are equal, and Bazel may have made a copy of a symlink when it took ` +
        "the tree from a cache. Build with --remote_download_all, which restores links",
    );
  }
}

export async function warnOfLosses(
  request: Request,
  declared: readonly Declared[],
  entries: readonly Entry[],
  { preserveMode, preserveMtime, preserveSymlinks }: LayoutPolicy,
): Promise<void> {
  const generated = declared.find(({ type, src }) => type === "file" && src !== undefined && isGenerated(src))?.src;
  if (generated && preserveMode) {
    request.report.warn(`preserve_mode: ${generated} is generated, and Bazel gives every such file the same mode`);
  }
  if (generated && preserveMtime) {
    request.report.warn(`preserve_mtime: ${generated} is generated, so its time is when Bazel wrote or fetched it`);
  }
  if (preserveSymlinks) await warnOfCopiedLinks(request, declared, entries);
}
