// Which input each file of a package was made from. The packager's action finds that out in a second, dry run.
import { posix } from "node:path";
import { type Content, contentFrom, type Entry, sizeOf } from "../model/entry.ts";
import { groupBy } from "../common/groups.ts";
import { cleanPath } from "../common/paths.ts";
import { FILE_WEIGHT } from "../packaging/steps/hashes.ts";
import type { Declared } from "../plan/layout/manifest.ts";
import { runInBatches } from "../runtime/batches.ts";
import digestTask from "../runtime/digest.task.ts";
import type { Request } from "../runtime/request.ts";

export interface ShippedFile {
  readonly path: string;
  readonly sha1: string;
  readonly sha256: string;
}

export interface Ledger {
  readonly sources: readonly (readonly [path: string, source: string])[];
  /** For each package, where the plan tells all that it holds, so that it need not be read. */
  readonly parts?: readonly { readonly files: readonly ShippedFile[]; readonly mtime: number }[] | undefined;
  readonly version: string;
}

/** Of settled entries. A hard link is one more name of its file. */
export async function describeFiles(request: Request, entries: readonly Entry[]) {
  const files = entries.filter(({ type }) => type === "file");
  const batches = await runInBatches(request, digestTask, files, {
    weightOf: (entry) => FILE_WEIGHT + sizeOf(entry),
    inputOf: (batch) => ({
      root: request.disk.root,
      contents: batch.map(({ content }) => content ?? contentFrom("")),
      hash: "sha256" as const,
      second: "sha1" as const,
    }),
  });
  const digests = new Map(batches.flat().map((digest, index) => [files[index]!.path, digest]));
  const described = entries.flatMap(({ type, path, target }): ShippedFile[] => {
    const digest = digests.get(type === "hardlink" ? target! : path);
    return digest ? [{ path, sha1: digest.second!, sha256: digest.whole }] : [];
  });
  return { files: described, mtime: entries.reduce((latest, { mtime }) => Math.max(latest, mtime), 0) };
}

function pathOf(content: Content | undefined): string | undefined {
  return content && ("base" in content ? pathOf(content.base) : "path" in content ? content.path : undefined);
}

/** A file that was stamped, compressed or unpacked no longer lies in its source, so its declaration is looked up. */
export function sourcesOf(
  entries: readonly Entry[],
  declared: readonly Declared[],
  isScratch: (path: string) => boolean,
) {
  const byOrigin = groupBy(
    declared.filter(({ src }) => src !== undefined),
    ({ origin }) => origin,
  );
  function declaredSource({ origin, path }: Entry): string {
    const own = byOrigin.get(origin) ?? [];
    const name = posix.basename(path);
    const named = own.find(({ dest }) => posix.basename(dest) === name);
    return (named ?? own.find(({ unpack, type }) => unpack ?? type === "tree") ?? own[0])?.src ?? origin;
  }
  const sources = new Map<string, string>();
  for (const entry of entries) {
    const path = cleanPath(entry.path, entry.origin);
    const read = pathOf(entry.content);
    const source =
      entry.type === "hardlink"
        ? sources.get(cleanPath(entry.target!, entry.origin))
        : read === undefined || isScratch(read)
          ? declaredSource(entry)
          : read;
    if (source && (entry.type === "file" || entry.type === "hardlink")) sources.set(path, source);
  }
  return [...sources];
}

type Source = Ledger["sources"][number];

function sharedEnd(a: string, b: string): number {
  let length = 0;
  while (length < Math.min(a.length, b.length) && a.at(-1 - length) === b.at(-1 - length)) length++;
  return length;
}

/** Follows a file through the archives that were merged or unpacked on its way. */
export class Origins {
  readonly #ledgers: ReadonlyMap<string, Ledger>;
  readonly #payloads: ReadonlyMap<string, string>;
  readonly #byName = new Map<Ledger, Map<string, Source[]>>();
  readonly #byPath = new Map<Ledger, Map<string, Source>>();

  /** Both are by the path of a package. A payload is a tar that the package holds as it is. */
  constructor(ledgers: ReadonlyMap<string, Ledger>, payloads: ReadonlyMap<string, string>) {
    this.#ledgers = ledgers;
    this.#payloads = payloads;
  }

  #find(ledger: Ledger, path: string, isMoved: boolean): Source | undefined {
    if (!this.#byPath.has(ledger)) this.#byPath.set(ledger, new Map(ledger.sources.map((one) => [one[0], one])));
    if (!isMoved) return this.#byPath.get(ledger)!.get(path);
    if (!this.#byName.has(ledger))
      this.#byName.set(
        ledger,
        groupBy(ledger.sources, ([one]) => posix.basename(one)),
      );
    // The usual move puts a directory in front.
    for (let at = 0; at !== -1; at = path.indexOf("/", at + 1)) {
      const found = this.#byPath.get(ledger)!.get(path.slice(at && at + 1));
      if (found) return found;
    }
    const alike = this.#byName.get(ledger)!.get(posix.basename(path)) ?? [];
    return alike.reduce<Source | undefined>(
      (best, one) => (best && sharedEnd(best[0], path) >= sharedEnd(one[0], path) ? best : one),
      undefined,
    );
  }

  /** The input that the file at `path` in `archive` came from, if any did. */
  sourceOf(archive: string, path: string, isMoved = false): string | undefined {
    const payload = this.#payloads.get(archive);
    if (payload !== undefined) return this.sourceOf(payload, path, isMoved) ?? payload;
    const ledger = this.#ledgers.get(archive);
    const [found, source] = (ledger && this.#find(ledger, path, isMoved)) ?? [];
    return found === undefined || source === undefined ? undefined : (this.sourceOf(source, found, true) ?? source);
  }
}
