// Which of a manifest's files come from `declare_symlink`, and so stay links. What decides is the request and the
// artifact's own text: never whether its target happens to have been built, nor what the cache holds.
import { existsSync, lstatSync, type Stats } from "node:fs";
import type { FileContent } from "../../model/entry.ts";
import { attempt, quote } from "../../common/errors.ts";
import { isAbsolutePath, isStaging, readLink, realPath } from "../../common/host-paths.ts";
import { isGenerated, MAX_LINKS_FOLLOWED } from "../../common/paths.ts";
import { hashHex } from "../../runtime/hash.ts";
import type { Request } from "../../runtime/request.ts";
import { isLeftOut } from "./apps.ts";
import type { Placed } from "./conventions.ts";
import { followed, LinkTargets } from "./link-targets.ts";
import { LINK_MODE } from "./listing.ts";
import type { Declared } from "./manifest.ts";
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

/** The text of a source that may come from `declare_symlink`. */
export function unresolvedText(request: Request, src: string): string | undefined {
  const text = isGenerated(src) ? ownText(request, src) : undefined;
  return text === undefined || leadsIntoBuild(request, text) ? undefined : text;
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

/** What a link leads to in the end, if that is among the sources. */
function sourceBehind(
  request: Request,
  src: string,
  links: Map<string, Link>,
  targets: LinkTargets,
): Stats | undefined {
  let at = src;
  for (let hops = 0, link; (link = links.get(at)); hops++) {
    if (isAbsolutePath(link.text) || hops > MAX_LINKS_FOLLOWED) return undefined;
    at = followed(at, link.text);
  }
  return targets.holderOf(at) ? attempt(() => request.disk.stat(at)) : undefined;
}

/** `surveyed` has the content of each item that is known to be a regular file. */
export async function withUnresolvedLinks(
  request: Request,
  placed: Placed[],
  surveyed: readonly (FileContent | undefined)[],
  { marksLinks, isInRunfiles }: BazelPolicy,
  findsLinksLater = false,
): Promise<Placed[]> {
  const links = new Map<string, Link>();
  for (let index = 0; index < placed.length; index++) {
    const { declared, src } = placed[index]!;
    if (src === undefined || declared.type === "tree") continue;
    if (declared.unresolved || declared.type === "symlink") {
      const text = ownText(request, src);
      if (text !== undefined) links.set(src, { text });
    } else if (!marksLinks && (isInRunfiles || (!surveyed[index] && isGenerated(src)))) {
      const link = await detect(request, src);
      if (link) links.set(src, link);
    }
  }
  if (links.size === 0) return placed;
  const targets = new LinkTargets(placed);
  return placed.flatMap((item) => {
    const link = links.get(item.src ?? "");
    if (!link) return item;
    const behind = sourceBehind(request, item.src!, links, targets);
    // A copy of a directory is no stand-in for it: Node looks for a package's dependencies beside its real path.
    const mustStay =
      item.declared.role?.kind === "app" ||
      (behind?.isDirectory() && (!findsLinksLater || item.dest.includes(".runfiles/")));
    if (!mustStay && (behind || item.declared.type === "symlink")) return item;
    if (link.isGuess && !mustStay) {
      request.report.warn(
        `${item.declared.origin}: ${item.src} is packed as a symlink to ${quote(link.text)}. Bazel 7 says whether it ` +
          "is meant as one only to a sandbox, or to a worker with SHA-256 digests; use either to be sure",
      );
    }
    const { declared } = item;
    // In runfiles, and where Bazel says what it is, it has the mode that rules_pkg gives it.
    const isAsInPeer = !mustStay || declared.type === "symlink" || (!declared.role && item.dest.includes(".runfiles/"));
    const settings = isAsInPeer ? declared.settings : { ...declared.settings, mode: LINK_MODE };
    const asLink: Declared = { ...declared, settings, type: "symlink", target: targets.textFor(item, link.text) };
    return isLeftOut(asLink) ? [] : { ...item, declared: asLink };
  });
}
