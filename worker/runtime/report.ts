import { escapeControls } from "../common/errors.ts";

/** Bazel shows a response's output whole, so a flood of warnings is cut. */
const MAX_WARNINGS = 50;

/** The messages of one request. They reach the user in its own response. */
export class Report {
  readonly verbose: boolean;
  readonly #label: string;
  readonly #lines: string[] = [];
  readonly #phases = new Map<string, number>();
  readonly #lookups = new Map<string, { hits: number; misses: number }>();
  #warnings = 0;
  /** Set for a request that repeats another, which has given the warnings. */
  isQuiet = false;

  /** `label` names the target, and opens every warning and error. */
  constructor(label: string, verbose: boolean) {
    this.#label = escapeControls(label);
    this.verbose = verbose;
  }

  get warnings(): number {
    return this.#warnings;
  }

  say(line: string): void {
    this.#lines.push(line.split("\n").map(escapeControls).join("\n"));
  }

  /** Shown at verbosity above 0. */
  trace(line: string): void {
    if (this.verbose) this.say(line);
  }

  warn(text: string): void {
    if (!this.isQuiet && ++this.#warnings <= MAX_WARNINGS) this.say(`${this.#label}: warning: ${escapeControls(text)}`);
  }

  fail(text: string): void {
    this.say(`${this.#label}: ${text}`);
  }

  addTime(phase: string, milliseconds: number): void {
    this.#phases.set(phase, (this.#phases.get(phase) ?? 0) + milliseconds);
  }

  countLookup(kind: string, hit: boolean): void {
    const counts = this.#lookups.get(kind) ?? { hits: 0, misses: 0 };
    counts[hit ? "hits" : "misses"]++;
    this.#lookups.set(kind, counts);
  }

  toString(): string {
    const lines = [...this.#lines];
    if (this.#warnings > MAX_WARNINGS) lines.push(`${this.#label}: ${this.#warnings - MAX_WARNINGS} more warnings`);
    if (this.verbose) {
      for (const [kind, { hits, misses }] of this.#lookups) lines.push(`cache ${kind}: ${hits} hits, ${misses} misses`);
      for (const [phase, milliseconds] of this.#phases) lines.push(`time ${phase}: ${milliseconds.toFixed(1)} ms`);
    }
    return lines.map((line) => `${line}\n`).join("");
  }
}
