export interface Input {
  readonly path: string;
  /** Bazel's digest as Latin-1 text; empty if it sent none. */
  readonly digest: string;
}

const SHA256_HEX_LENGTH = 64;
// Bazel 7 encodes other names twice, so one file's name could be taken for another's.
const NOT_ASCII = /[^\0-\x7f]/;

/** What Bazel says about a request's inputs. It is only ever a short cut: a request may list none. */
export class Inputs {
  readonly #list: readonly Input[];
  #digests: Map<string, string> | undefined;

  constructor(list: readonly Input[]) {
    this.#list = list;
  }

  /**
   * A digest that may be the file's SHA-256. It is only looked up among hashes that this process
   * computed, so one from another hash function finds nothing.
   */
  digestOf(path: string): string | undefined {
    if (this.#list.length === 0) return undefined;
    if (!this.#digests) {
      this.#digests = new Map();
      for (const { path, digest } of this.#list) {
        if (digest.length === SHA256_HEX_LENGTH && !NOT_ASCII.test(path)) this.#digests.set(path, digest);
      }
    }
    return this.#digests.get(path);
  }
}
