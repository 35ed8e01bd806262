// Which input each file of a package was made from, as its prepared parts tell it.
import { cleanPath } from "../common/paths.ts";
import { DEBUG } from "../formats/format.ts";
import type { Description } from "../model/description.ts";
import { contentFrom, type Entry, sizeOf } from "../model/entry.ts";
import type { Prepared } from "../packaging/pack.ts";
import { settle } from "../packaging/reading/unpacked.ts";
import { FILE_WEIGHT } from "../packaging/steps/hashes.ts";
import { runInBatches } from "../runtime/batches.ts";
import { cacheKind } from "../runtime/cache-kind.ts";
import digestTask from "../runtime/digest.task.ts";
import type { Request } from "../runtime/request.ts";
import { findPackages } from "./shipped/index.ts";
import type { ShippedPackage } from "./shipped/package.ts";

export interface ShippedFile {
  readonly path: string;
  readonly sha1: string;
  readonly sha256: string;
}

export interface Inventory {
  readonly files: readonly ShippedFile[];
  readonly found: readonly ShippedPackage[];
  /** Of the newest entry. */
  readonly mtime: number;
}

type Source = readonly [path: string, input: string, member?: string];

export interface Provenance {
  readonly sources: readonly Source[];
  /** For each package, where the plan tells all that it holds, so that it need not be read. */
  readonly parts?: readonly Inventory[] | undefined;
  readonly description: Description;
}

/** By a SHA-256 that was taken from the same bytes. */
const SHA1S = cacheKind<string>("sha1");

/** Of settled entries. A hard link is one more name of its file. */
export async function describeFiles(request: Request, entries: readonly Entry[]) {
  const { cache } = request.memory;
  const known = new Map<string, ShippedFile>();
  const unknown = entries.filter(({ type, path, content }) => {
    const sha256 = content && "path" in content && content.offset === undefined && content.digest;
    const sha1 = sha256 && cache?.get(SHA1S, sha256);
    if (sha1) known.set(path, { path, sha1, sha256 });
    return type === "file" && !sha1;
  });
  const batches = await runInBatches(request, digestTask, unknown, {
    weightOf: (entry) => FILE_WEIGHT + sizeOf(entry),
    inputOf: (batch) => ({
      root: request.disk.root,
      contents: batch.map(({ content }) => content ?? contentFrom("")),
      hash: "sha256" as const,
      second: "sha1" as const,
    }),
  });
  batches.flat().forEach(({ whole: sha256, second }, index) => {
    const { path } = unknown[index]!;
    known.set(path, { path, sha1: second!, sha256 });
    cache?.set(SHA1S, sha256, second!, second!.length);
  });
  const files = entries.flatMap(({ type, path, target }) => {
    const file = known.get(type === "hardlink" ? target! : path);
    return !file ? [] : type === "hardlink" ? { ...file, path } : file;
  });
  return { files, mtime: entries.reduce((latest, { mtime }) => Math.max(latest, mtime), 0) };
}

export async function inventoryOf(
  request: Request,
  entries: readonly Entry[],
  scratchBeside: string,
): Promise<Inventory> {
  return { ...(await describeFiles(request, entries)), found: await findPackages(request, entries, scratchBeside) };
}

export async function provenanceOf(
  request: Request,
  { job, parts }: Prepared,
  scratchBeside: string,
): Promise<Provenance> {
  const shipped = parts.filter(({ name }) => name !== DEBUG);
  const sources: Source[] = [];
  for (const { type, path, origin, input, member } of shipped.flatMap(({ entries }) => entries)) {
    if (input === undefined || (type !== "file" && type !== "hardlink")) continue;
    const name = cleanPath(path, origin);
    sources.push(member === undefined ? [name, input] : [name, input, cleanPath(member, origin)]);
  }
  const described = [];
  for (const { entries } of job.format.isVerbatim ? shipped : []) {
    described.push(await inventoryOf(request, await settle(request, entries), scratchBeside));
  }
  return { sources, parts: described.length > 0 ? described : undefined, description: job.description ?? {} };
}

/** Follows a file through the archives that were merged or unpacked on its way. */
export class Origins {
  readonly #sources = new Map<string, Map<string, Source>>();
  readonly #payloads: ReadonlyMap<string, string>;

  /** Both are by the path of a package. A payload is a tar that the package holds as it is. */
  constructor(provenances: ReadonlyMap<string, Provenance>, payloads: ReadonlyMap<string, string>) {
    for (const [path, { sources }] of provenances)
      this.#sources.set(path, new Map(sources.map((one) => [one[0], one])));
    this.#payloads = payloads;
  }

  /** The input that the file at `path` in `archive` came from, if any did. */
  sourceOf(archive: string, path: string): string | undefined {
    const payload = this.#payloads.get(archive);
    if (payload !== undefined) return this.sourceOf(payload, path) ?? payload;
    const [, input, member] = this.#sources.get(archive)?.get(path) ?? [];
    if (input === undefined) return undefined;
    return (member === undefined ? this.#sourceInDirectory(input) : this.sourceOf(input, member)) ?? input;
  }

  /** A specification keeps the files that its steps have changed in a directory. */
  #sourceInDirectory(input: string): string | undefined {
    for (const directory of this.#sources.keys()) {
      if (input[directory.length] === "/" && input.startsWith(directory))
        return this.sourceOf(directory, input.slice(directory.length + 1));
    }
    return undefined;
  }
}
