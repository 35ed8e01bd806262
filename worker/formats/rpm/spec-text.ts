import { PackagingError, failure, quote } from "../../common/errors.ts";
import { expandMacros, standardMacros } from "./macros.ts";

/** In a script, `%s` or `%Y` is likely meant as text. These are not. */
const SURELY_A_MACRO = /^%(?:[{(]|[a-z]*_\w{3})/;

/** Treats users' text as rpmbuild treats a spec file: it expands macros. */
export class SpecText {
  readonly #macros: Map<string, string>;
  readonly #defines: ReadonlyMap<string, string>;
  readonly #warn: (text: string) => void;

  constructor(defines: ReadonlyMap<string, string>, warn: (text: string) => void) {
    this.#macros = new Map();
    this.#defines = defines;
    this.#warn = warn;
    this.setArchitecture("");
  }

  /** Decides `%{_libdir}` and its like, unless the user has defined them. */
  setArchitecture(architecture: string): void {
    for (const [name, value] of [...Object.entries(standardMacros(architecture)), ...this.#defines]) {
      this.#macros.set(name, value);
    }
  }

  /** Makes `%{name}` stand for exactly `value`, and returns that. */
  define(name: string, value: string): string {
    this.#macros.set(name, value.replaceAll("%", "%%"));
    return value;
  }

  /** For a path, a name or a relation, which an unknown macro would spoil. `what` names the text in messages. */
  strict(text: string, what: string): string {
    return this.#expand(text, what, (problem) => {
      throw new PackagingError(problem);
    });
  }

  /** For prose and scripts, where an unknown macro stays as it is written. */
  lenient(text: string, what: string): string {
    const problems = new Set<string>();
    const expanded = this.#expand(text, what, (problem) => problems.add(problem));
    for (const problem of problems) this.#warn(`${what}: ${problem}`);
    return expanded;
  }

  #expand(text: string, what: string, onProblem: (problem: string) => void): string {
    try {
      return expandMacros(text, this.#macros, (use) => {
        if (!SURELY_A_MACRO.test(use)) return;
        const advice = use === "%(" ? "runs a command, which only rpmbuild does" : "is not defined: add it to defines";
        onProblem(`the rpm macro ${quote(use)} ${advice}, or write "%%" for "%"`);
      });
    } catch (error) {
      throw failure(what, error);
    }
  }
}
