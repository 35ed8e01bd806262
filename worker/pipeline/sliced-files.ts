import { type Content, type Entry, sizeOf } from "../model/entry.ts";
import type { Cache } from "../runtime/cache.ts";
import { changedWhileRead } from "../runtime/content.ts";
import digestTask from "../runtime/digest.task.ts";
import { type HashName, hashHex } from "../runtime/hash.ts";
import type { Request } from "../runtime/request.ts";
import { DIGESTS, HASH_LENGTH, wholeFileDigest } from "./cache.ts";
import type { Slice } from "./cut.ts";

/** Both are of the bytes that one pass over a file saw. */
interface Pass {
  readonly digest: string;
  readonly hashes: string;
}

export interface SlicedFileOptions {
  readonly sliceBytes: number;
  /** The digest that the caller wants of each file. */
  readonly digest: HashName | undefined;
  readonly cache: Cache | undefined;
  readonly entries: readonly Entry[];
  readonly keepsRaw?: boolean | undefined;
}

/**
 * The files of several slices in one package. A digest of such a file cannot be joined from its slices, so it takes a
 * pass of its own, beside the packing. The pass also hashes each slice. That shows whether it saw the bytes that were
 * packed, and lets a later request find the slices from Bazel's digest without reading them.
 */
export class SlicedFiles {
  readonly #request: Request;
  readonly #options: SlicedFileOptions;
  readonly #known = new Map<Content, string>();
  readonly #predicted = new Map<Content, string>();
  readonly #lanes: Promise<unknown>[] = [];
  readonly #pending: Promise<unknown>[] = [];
  /** Noted only at the end, so that requests which run together all see a new file as new. */
  readonly #packed: string[] = [];
  #contentBytes: number | undefined;
  /** The file whose slices are going by. */
  #open = { hashes: "", hasUnread: false, pass: undefined as Promise<Pass> | undefined };

  constructor(request: Request, options: SlicedFileOptions) {
    this.#request = request;
    this.#options = options;
  }

  /** A pass that ends meanwhile spares reading the rest of the file, unless the caller wants its raw bytes. */
  predict(content: Content, { index }: Slice): string | undefined {
    const hashes = index > 0 && this.#options.keepsRaw ? this.#predicted.get(content) : this.#slicesOf(content);
    if (index === 0 && hashes) this.#predicted.set(content, hashes);
    return hashes?.slice(index * HASH_LENGTH, (index + 1) * HASH_LENGTH);
  }

  /** Told of each slice in order, as it is packed. After the last, `onDigest` gets the file's digest in due course. */
  add(
    content: Content,
    { index, last }: Slice,
    { hashes, wasRead, wasCached }: { readonly hashes: string; readonly wasRead: boolean; readonly wasCached: boolean },
    onDigest: (digest: string) => void,
  ): void {
    if (index === 0) {
      const pass = this.#needsPass(content, wasCached) ? this.#pass(content) : undefined;
      this.#open = { hashes: "", hasUnread: false, pass };
    }
    const open = this.#open;
    open.hashes += hashes;
    open.hasUnread ||= !wasRead;
    if (!last) return;
    // Slices that were not read hold the file as Bazel saw it. The others must be of the same version.
    if (open.hasUnread) checkSame(content, open.hashes, this.#slicesOf(content)!);
    if (this.#options.digest) this.#keep(this.#digestOf(content, open.hashes, open.pass).then(onDigest));
  }

  async finish(): Promise<void> {
    for (const work of this.#pending) await work;
    for (const key of this.#packed) this.#options.cache!.set(DIGESTS, key, "yes", 0);
  }

  #slicesOf(content: Content): string | undefined {
    const { cache, sliceBytes } = this.#options;
    const digest = wholeFileDigest(content);
    const hashes = this.#known.get(content) ?? (digest && cache?.get(DIGESTS, `slices of ${sliceBytes}:${digest}`));
    if (hashes) this.#known.set(content, hashes);
    return hashes;
  }

  #needsPass(content: Content, isCached: boolean): boolean {
    const { cache, digest } = this.#options;
    const hashes = this.#slicesOf(content);
    if (hashes) return digest !== undefined && !cache!.get(DIGESTS, keyOf(digest, hashes));
    // If the first slice is cached, the digest is likely to be.
    if (digest && !isCached) return true;
    return cache !== undefined && wholeFileDigest(content) !== undefined && this.#mayComeAgain(content, cache);
  }

  /**
   * A file that is most of its package, and is all of it or has changed before, is what people are editing. It is not
   * worth a pass until a package has been written with this version of it.
   */
  #mayComeAgain(content: Content, cache: Cache): boolean {
    this.#contentBytes ??= this.#options.entries.reduce((sum, entry) => sum + sizeOf(entry), 0);
    if (2 * content.size <= this.#contentBytes || !("path" in content)) return true;
    const [version, path] = [`packed:${content.digest}`, `packed from:${content.path}`];
    if (cache.get(DIGESTS, version)) return true;
    const isFirst = content.size < this.#contentBytes && !cache.get(DIGESTS, path);
    this.#packed.push(version, path);
    return isFirst;
  }

  async #digestOf(content: Content, packed: string, early: Promise<Pass> | undefined): Promise<string> {
    const known = this.#options.cache?.get(DIGESTS, keyOf(this.#options.digest!, packed));
    if (known) return known;
    const { digest, hashes } = await (early ?? this.#pass(content));
    checkSame(content, packed, hashes);
    return digest;
  }

  /** Passes take at most half of the threads, so that the others go on packing. */
  #pass(content: Content): Promise<Pass> {
    const run = (): Promise<Pass> => this.#passInTurn(content);
    const pass = 2 * this.#lanes.length < this.#request.tasks.threads ? run() : this.#lanes.shift()!.then(run);
    this.#lanes.push(pass);
    this.#keep(pass);
    return pass;
  }

  /** Waits for another request's pass over the same file, which may leave nothing to do. */
  async #passInTurn(content: Content): Promise<Pass> {
    const { cache, digest: hash = "sha256" } = this.#options;
    const key = `pass:${wholeFileDigest(content)}`;
    if (!cache || !wholeFileDigest(content)) return this.#hash(content, false);
    for (let other; (other = cache.chunks.atHand(key));) await other;
    const hashes = this.#slicesOf(content);
    const digest = hashes && cache.get(DIGESTS, keyOf(hash, hashes));
    if (digest) return { digest, hashes };
    const release = cache.chunks.claim(key);
    return this.#hash(content, hashes === undefined).finally(() => release(undefined));
  }

  async #hash(content: Content, needsSha256: boolean): Promise<Pass> {
    const { disk, tasks } = this.#request;
    const { cache, digest: hash = "sha256", sliceBytes } = this.#options;
    const second = needsSha256 && hash !== "sha256" ? ("sha256" as const) : undefined;
    const input = { root: disk.root, contents: [content], hash, second, sliceBytes };
    const digests = (await tasks.run(digestTask, input, content.size))[0]!;
    const hashes = digests.slices.join("");
    const sha256 = hash === "sha256" ? digests.whole : digests.second;
    cache?.set(DIGESTS, keyOf(hash, hashes), digests.whole, digests.whole.length);
    if (second) cache?.set(DIGESTS, keyOf(second, hashes), sha256!, HASH_LENGTH);
    if (sha256) cache?.set(DIGESTS, `slices of ${sliceBytes}:${sha256}`, hashes, hashes.length);
    return { digest: digests.whole, hashes };
  }

  /** Its failure is told by `finish`, unless an earlier one has ended the request. */
  #keep(work: Promise<unknown>): void {
    work.catch(() => {});
    this.#pending.push(work);
  }
}

function keyOf(hash: HashName, sliceHashes: string): string {
  return `${hash} of slices:${hashHex("sha256", sliceHashes)}`;
}

function checkSame(content: Content, packed: string, other: string): void {
  const file = "base" in content ? content.base : content;
  if ("path" in file && packed !== other) throw changedWhileRead(file.path);
}
