// `preserve_symlinks` of mtree_mutate.
import { statSync } from "node:fs";
import { posix } from "node:path";
import { attempt } from "../../common/errors.ts";
import { isAbsolutePath, readLink } from "../../common/host-paths.ts";
import { type MtreeEntry, parentsOf, plainPath } from "../../formats/mtree/entry.ts";
import type { Request } from "../../runtime/request.ts";
import { type KeptLink, LinkFinder, type PlacedInput } from "../layout/links.ts";
import type { Srcs } from "./srcs.ts";

/** The text of a link whose target is no file of the specification, unless it is better read through. */
function outwardText(home: string, src: string): string | undefined {
  const text = attempt(() => readLink(home));
  if (text === undefined) return undefined;
  // What a rule's relative link leads to is not tested, since that differs inside and outside a sandbox.
  const isDeliberate = !isAbsolutePath(text) && (text.includes("../") || src.startsWith("bazel-out/"));
  return isDeliberate || !attempt(() => statSync(home).isFile()) ? text : undefined;
}

/** The link for one file below a linked directory. */
function linkOfFile(link: KeptLink, path: string): KeptLink {
  if (link.path === path) return link;
  const target = posix.join("/", posix.dirname(link.path), link.target, path.slice(link.path.length));
  return { path, target: posix.relative(posix.dirname(`/${path}`), target) };
}

/** Turns the entries that are symlinks on disk into links. With `perFile`, a linked directory stays, and holds links. */
export async function withLinks(
  request: Request,
  entries: readonly MtreeEntry[],
  srcs: Srcs,
  perFile = false,
): Promise<MtreeEntry[]> {
  const sources: PlacedInput[] = entries.flatMap(({ path, keywords: { type, content } }) => {
    const src = type === "file" && content !== undefined ? srcs.sourceOf(content) : undefined;
    return src !== undefined && srcs.claim(src) ? { src, path: plainPath(path) } : [];
  });
  const finder = new LinkFinder(request);
  await finder.index(sources);

  const listed = new Set(entries.map(({ path }) => plainPath(path)));
  const targets = new Map<string, string>();
  for (const source of sources) {
    const found = finder.linkFor(source);
    const link = found && perFile ? linkOfFile(found, source.path) : found;
    const target = link?.target ?? outwardText(finder.homeOf(source.src), source.src);
    const path = link?.path ?? source.path;
    // A linked directory that has no line of its own cannot become a link.
    if (target !== undefined && listed.has(path)) targets.set(path, target);
    if (request.clock.turnIsOver) await request.clock.checkpoint();
  }
  return entries.flatMap((entry) => {
    const path = plainPath(entry.path);
    if (parentsOf(path).some((parent) => targets.has(parent))) return [];
    const link = targets.get(path);
    if (link === undefined) return entry;
    return { ...entry, keywords: { ...entry.keywords, type: "link", link, content: undefined, size: undefined } };
  });
}
