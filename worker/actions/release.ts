import * as v from "valibot";
import { type Content, contentFrom } from "../model/entry.ts";
import { PackagingError, quote } from "../common/errors.ts";
import { changesNameOf, renameInChanges } from "../formats/deb/changes.ts";
import { mergeChanges } from "../formats/deb/merged-changes.ts";
import { readStored } from "../packaging/reading/archive.ts";
import {
  type Asset,
  assetsOf,
  describeSource,
  portableName,
  type BuiltTarget,
  withDistinctNames,
} from "../release/assets.ts";
import { formatChecksums, SUMS_NAME } from "../release/checksums.ts";
import { checkOverlaps } from "../release/overlaps.ts";
import { readLines } from "../runtime/lines.ts";
import type { Request } from "../runtime/request.ts";
import { defineAction, type Flags, off } from "./shared/action.ts";
import { stampFlags } from "./shared/stamping.ts";
import { loadVersionedStamps, versionFlags } from "./shared/version.ts";

const releaseFlags = {
  ...stampFlags,
  ...versionFlags,
  /** A line for each `Source`. */
  srcs: v.string(),
  output: v.string(),
  portable_names: off,
};

/** A debug package or archive with no file in it is smaller. */
const EMPTY_BYTES = 1 << 16;
const DEBUG_NAME = /-(?:dbgsym_|debuginfo-|debug\.)/;
const SBOM_NAME = /\.(?:spdx|cdx)\.json$/;

interface Item {
  readonly name: string;
  readonly origin: string;
  readonly content: Content;
}

async function readSources(request: Request, flags: Flags<typeof releaseFlags>): Promise<BuiltTarget[]> {
  const { stamps } = await loadVersionedStamps(request, flags);
  const lines = readLines(request, flags.srcs).split("\n").filter(Boolean);
  return lines
    .map((line) => JSON.parse(line) as BuiltTarget)
    .map(({ stems, ...rest }) => ({
      ...rest,
      stems: stems?.map(([from, to]) => [from, stamps.fill(to, "a name")] as const),
    }));
}

/** Bazel must be told of a debug package before anybody knows whether there is a program. */
async function isEmptyDebug(request: Request, { source, path }: Asset, scratchBeside: string): Promise<boolean> {
  const isDebug = source.isOwn && DEBUG_NAME.test(path.slice(path.lastIndexOf("/"))) && !SBOM_NAME.test(path);
  if (!isDebug || request.disk.measure(path).size > EMPTY_BYTES) return false;
  const { entries } = await readStored(request, path, { scratchBeside, headersOnly: true });
  return !entries.some(({ type }) => type === "file");
}

/** The final name of each file that was built for this platform, by the names that other files know it by. */
function renamesFor({ platform, target }: BuiltTarget, assets: readonly Asset[]): Map<string, string> {
  const near = assets.filter(({ source }) => source.platform === platform);
  const ownLast = [...near, ...near.filter(({ source }) => source.target === target)];
  return new Map(ownLast.flatMap(({ knownAs, name }) => knownAs.map((old) => [old, name] as const)));
}

function contentOf(request: Request, { source, path, knownAs }: Asset, assets: readonly Asset[]): Content {
  const content = request.disk.measure(path);
  if (source.stamped.length === 0 || !SBOM_NAME.test(knownAs[1]!)) return content;
  const renames = renamesFor(source, assets);
  const rename = (_: string, key: string, name: string): string =>
    key + JSON.stringify(renames.get(JSON.parse(name) as string) ?? JSON.parse(name));
  return contentFrom(request.disk.readText(path).replace(/("packageFileName":\s*)("(?:[^"\\]|\\.)*")/g, rename));
}

function changesItems(request: Request, sources: readonly BuiltTarget[], assets: readonly Asset[]): Item[] {
  const items: Item[] = [];
  const ofComponents: string[] = [];
  for (const source of sources) {
    for (const path of source.changes) {
      const renames = renamesFor(source, assets);
      const text = renameInChanges(request.disk.readText(path), (name) => renames.get(name) ?? name);
      const name = changesNameOf(assets.find((asset) => asset.source === source)!.name);
      if (source.isOwn) ofComponents.push(text);
      else items.push({ name, origin: describeSource(source), content: contentFrom(text) });
    }
  }
  const names = new Set(assets.map(({ name }) => name));
  for (const [name, text] of mergeChanges(ofComponents, (file) => names.has(file))) {
    items.push({ name, origin: "the components", content: contentFrom(text) });
  }
  return items;
}

async function writeAll(request: Request, directory: string, items: readonly Item[]): Promise<void> {
  const digests = new Map<string, string>();
  for (const { name, origin, content } of items) {
    if (name === SUMS_NAME) throw new PackagingError(`${origin} has a file ${name}, which the release writes`);
    const digest = await request.disk.hash("sha256", content);
    if (digests.get(name) === digest) continue;
    if (digests.has(name)) {
      throw new PackagingError(
        `${items.find((item) => item.name === name)!.origin} and ${origin} give two different files the name ${quote(name)}. ` +
          "Set a package's architecture, or give one file another name",
      );
    }
    digests.set(name, digest);
    request.outputs.createParents(`${directory}/${name}`);
    const output = request.outputs.create(`${directory}/${name}`);
    await request.disk.copy(content, output);
    output.close();
  }
  request.outputs.create(`${directory}/${SUMS_NAME}`).write(formatChecksums(digests));
}

export default defineAction(releaseFlags, async (flags, request) => {
  request.outputs.createDirectory(flags.output);
  const scratchBeside = `${flags.output}/${SUMS_NAME}`;
  const sources = await readSources(request, flags);
  const found: Asset[] = [];
  for (const source of sources) {
    for (const asset of await assetsOf(request, source, scratchBeside)) {
      if (!(await isEmptyDebug(request, asset, scratchBeside))) found.push(asset);
    }
  }
  await checkOverlaps(request, found, scratchBeside);
  const finish = <Named extends { name: string }>(one: Named): Named =>
    flags.portable_names ? { ...one, name: portableName(one.name) } : one;
  const assets = withDistinctNames(found).map(finish);
  const files = assets.map((asset) => ({
    name: asset.name,
    origin: describeSource(asset.source),
    content: contentOf(request, asset, assets),
  }));
  await writeAll(request, flags.output, [...files, ...changesItems(request, sources, assets).map(finish)]);
});
