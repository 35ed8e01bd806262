import { parentOf } from "../common/paths.ts";

/** The label that made each input. */
export class Owners {
  readonly #labels: ReadonlyMap<string, string>;
  /** The files of a tree come one after another. */
  #last: { readonly start: string; readonly label: string } | undefined;

  /** From lines of `[path, label]`. */
  constructor(lines: string) {
    this.#labels = new Map(JSON.parse(`[${lines.split("\n").filter(Boolean).join(",")}]`) as [string, string][]);
  }

  paths(): Iterable<string> {
    return this.#labels.keys();
  }

  /** A file may lie in a tree. One that the packager made has no owner, and gives empty text. */
  of(path: string): string {
    if (this.#last && path.startsWith(this.#last.start)) return this.#last.label;
    for (let at = path; at !== ""; at = parentOf(at)) {
      const label = this.#labels.get(at);
      if (label === undefined) continue;
      this.#last = { start: `${at}/`, label };
      return label;
    }
    return "";
  }
}
