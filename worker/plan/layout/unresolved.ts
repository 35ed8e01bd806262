// Which of a manifest's files come from `declare_symlink`, and so stay links. What decides is the request and the
// artifact's own text: never whether its target happens to have been built, nor what the cache holds.
import { existsSync, lstatSync } from "node:fs";
import { posix } from "node:path";
import type { FileContent } from "../../model/entry.ts";
import { attempt, quote } from "../../common/errors.ts";
import { isAbsolutePath, isStaging, readLink, realPath } from "../../common/host-paths.ts";
import { isGenerated, MAX_LINKS_FOLLOWED, parentOf } from "../../common/paths.ts";
import { hashHex } from "../../runtime/hash.ts";
import type { Request } from "../../runtime/request.ts";
import type { Placed } from "./conventions.ts";
import type { BazelPolicy } from "./policy.ts";

interface Link {
  readonly text: string;
  /** It may as well be a file that some command made with `ln -s`. */
  readonly isGuess?: boolean;
}

function ownText({ disk }: Request, src: string): string | undefined {
  const location = disk.resolve(src);
  const text = attempt(() => (lstatSync(location).isSymbolicLink() ? readLink(location) : undefined));
  return text === undefined || isStaging(text, src) ? undefined : text;
}

/** As `ctx.actions.symlink` names the file that an output stands for. */
function leadsIntoBuild({ disk }: Request, text: string): boolean {
  if (!isAbsolutePath(text)) return false;
  if (/\/(?:execroot|external|bazel-out)\//.test(text)) return true;
  const real = attempt(() => realPath(text));
  const ends = Array.from(text.matchAll(/\//g), ({ index }) => text.slice(index + 1));
  return ends.some((end) => attempt(() => realPath(disk.resolve(end))) === real);
}

export function mayBeUnresolved(request: Request, src: string): boolean {
  const text = isGenerated(src) ? ownText(request, src) : undefined;
  return text !== undefined && !leadsIntoBuild(request, text);
}

/** For Bazel 7, which tells no rule what an artifact is. */
async function detect(request: Request, src: string): Promise<Link | undefined> {
  const { disk, inputs } = request;
  const text = ownText(request, src);
  if (text === undefined) return undefined;
  const digest = inputs.digestOf(src);
  // Bazel's digest of a declared symlink is that of its text, with the first byte changed. No other output may dangle.
  if (digest?.endsWith(hashHex("sha256", text).slice(2)) || !existsSync(disk.resolve(src))) return { text };
  if (leadsIntoBuild(request, text)) return undefined;
  if (digest !== undefined && disk.stat(src).isFile() && digest === (await disk.hash("sha256", disk.measure(src)))) {
    return undefined;
  }
  // A sandbox or a remote executor stages nothing else with a text of its own. Only in the execution root may it lie.
  return { text, isGuess: existsSync(disk.resolve("../../DO_NOT_BUILD_HERE")) };
}

/** Whether the link can be read through, since all that it leads to is among the sources. */
function leadsToSource(request: Request, item: Placed, links: Map<string, Link>, sources: Set<string>): boolean {
  let at = item.src!;
  for (let hops = 0, link; (link = links.get(at)); hops++) {
    if (isAbsolutePath(link.text) || hops > MAX_LINKS_FOLLOWED) return false;
    at = posix.join(posix.dirname(at), link.text).replace(/\/$/, "");
  }
  let holder = at;
  while (holder !== "" && !sources.has(holder)) holder = parentOf(holder);
  const stats = holder === "" ? undefined : attempt(() => request.disk.stat(at));
  // Such as a venv's `lib64`, which must not become a second copy.
  return stats !== undefined && !(stats.isDirectory() && item.dest.includes(".runfiles/"));
}

/** `surveyed` has the content of each item that is known to be a regular file. */
export async function withUnresolvedLinks(
  request: Request,
  placed: Placed[],
  surveyed: readonly (FileContent | undefined)[],
  { marksLinks, isInRunfiles }: BazelPolicy,
): Promise<Placed[]> {
  const links = new Map<string, Link>();
  for (let index = 0; index < placed.length; index++) {
    const { declared, src } = placed[index]!;
    if (src === undefined || declared.type !== "file") continue;
    if (declared.unresolved) {
      const text = ownText(request, src);
      if (text !== undefined) links.set(src, { text });
    } else if (!marksLinks && (isInRunfiles || (!surveyed[index] && isGenerated(src)))) {
      const link = await detect(request, src);
      if (link) links.set(src, link);
    }
  }
  if (links.size === 0) return placed;
  const sources = new Set(placed.flatMap(({ src }) => src ?? []));
  return placed.map((item) => {
    const link = item.declared.type === "file" ? links.get(item.src ?? "") : undefined;
    if (!link || leadsToSource(request, item, links, sources)) return item;
    if (link.isGuess) {
      request.report.warn(
        `${item.declared.origin}: ${item.src} is packed as a symlink to ${quote(link.text)}. Bazel 7 says whether it ` +
          "is meant as one only to a sandbox, or to a worker with SHA-256 digests; use either to be sure",
      );
    }
    return { ...item, declared: { ...item.declared, type: "symlink" } };
  });
}
