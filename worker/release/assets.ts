// The files of a release, and the names that they get there.
import { basename } from "node:path";
import { groupBy } from "../common/groups.ts";
import type { Label } from "../formats/format.ts";
import type { Request } from "../runtime/request.ts";
import { filesIn, hashOf, labelOf, stampedNames } from "./names.ts";

/** One target, built for one platform. */
export interface BuiltTarget {
  readonly target: string;
  /** Its label. Empty for the target platform. */
  readonly platform: string;
  readonly files: readonly string[];
  readonly stamped: readonly string[];
  readonly changes: readonly string[];
  /** Whether the release made the target for its project. */
  readonly isOwn: boolean;
  /** What the names of its files may start with, and what the stamped build makes of that. */
  readonly stems?: readonly (readonly [unstamped: string, stamped: string])[] | undefined;
}

export interface Asset {
  readonly source: BuiltTarget;
  readonly path: string;
  readonly digest: string;
  /** Of a package whose format has fields. */
  readonly label?: Label | undefined;
  /** What the changes files and the SBOMs call it. */
  readonly knownAs: readonly string[];
  readonly name: string;
}

export function describeSource({ target, platform }: BuiltTarget): string {
  return platform ? `${target} for ${platform}` : target;
}

function withStem(name: string, { stems }: BuiltTarget): string {
  const isStemOf = (stem: string): boolean => name.startsWith(stem) && /^[.-]/.test(name.slice(stem.length));
  const found = stems?.find(([stem]) => isStemOf(stem));
  return found ? found[1] + name.slice(found[0].length) : name;
}

export async function assetsOf(request: Request, source: BuiltTarget, scratchBeside: string): Promise<Asset[]> {
  const stamped = await stampedNames(request, source.stamped);
  const assets: Asset[] = [];
  for (const top of source.files) {
    for (const below of request.disk.stat(top).isDirectory() ? filesIn(request, top) : [undefined]) {
      const path = below === undefined ? top : `${top}/${below}`;
      const digest = await hashOf(request, path);
      const label = below === undefined ? await labelOf(request, path, scratchBeside) : undefined;
      const name = below ?? stamped.get(digest) ?? label?.fileName ?? basename(path);
      assets.push({ source, path, digest, label, knownAs: [basename(path), name], name: withStem(name, source) });
    }
  }
  return assets;
}

/** `app-linux_arm64.tar.gz` for `app.tar.gz`. */
function withPlatform(name: string, platform: string): string {
  const at = /\.(?:tar|zip)(?:\.[^/]*)?$|(?<=[^/])(?:\.(?:spdx|cdx))?\.[a-z]\w*$|$/i.exec(name)!.index;
  return `${name.slice(0, at)}-${platform.replace(/^.*[:/]/, "")}${name.slice(at)}`;
}

/** If a target's files differ between platforms and their names do not, they all get their platform's name. */
export function withDistinctNames(assets: readonly Asset[]): Asset[] {
  const plain = assets.filter(({ label, source }) => !label && source.platform);
  const clashing = new Set<string>();
  const shared = new Set<Asset>();
  for (const twins of groupBy(plain, ({ source, name }) => `${source.target} ${name}`).values()) {
    if (twins.some(({ digest }) => digest !== twins[0]!.digest)) clashing.add(twins[0]!.source.target);
    if (twins.length > 1) for (const twin of twins) shared.add(twin);
  }
  return assets.map((asset) =>
    shared.has(asset) && clashing.has(asset.source.target)
      ? { ...asset, name: withPlatform(asset.name, asset.source.platform) }
      : asset,
  );
}

/** GitHub turns other characters into dots, and in an address `+` may be read as a space. */
export function portableName(name: string): string {
  const cleaned = (part: string): string => part.replace(/[^\w-]+/g, ".").replace(/^\.|\.$/g, "") || "_";
  return name.split("/").map(cleaned).join("/");
}
