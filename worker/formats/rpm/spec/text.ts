import { PackagingError, failure, quote } from "../../../common/errors.ts";
import { Expander, type Macro, asLiteral, asPlainText } from "../macros.ts";
import { LUA } from "../metadata.ts";
import type { Trigger } from "../types.ts";
import { type Line, chosenLines } from "./conditionals.ts";
import {
  type PackageNames,
  directiveOf,
  isSection,
  parseTriggerHeading,
  refuseDirective,
  triggerKindOf,
} from "./directives.ts";
import { architectureMacros, standardMacros } from "./standard-macros.ts";
import { unescapeBody } from "./syntax.ts";

/** In a script, `%s` or `%Y` is likely meant as text. These are not. */
const SURELY_A_MACRO = /^%(?:[{(]|\[.*["%]|[a-z]*_\w{3}|__\w\w)/s;
const NEEDS_RPMBUILD =
  /^%(?:\(|\{(?:lua|load|getenv|exists|getncpus|getconfdir|macrobody|uncompress|gsub|sub|rep)[: }])/;
const HERE_DOCUMENT = /(?<!<)<<-?[ \t]*["'\\]?([A-Za-z_][\w.-]*)/;

export interface SpecContext {
  readonly warn: (text: string) => void;
  /** Fills status keys. It runs after the macros have expanded, so that a status value stays text. */
  readonly fill: (text: string, what: string) => string;
}

export interface Script {
  readonly script: string;
  /** Those whose sections follow the script. */
  readonly triggers: readonly Trigger[];
}

function problemWith(use: string): string {
  const advice = NEEDS_RPMBUILD.test(use)
    ? "runs code on the builder, which only rpmbuild does: put its result in defines"
    : "is not defined: add it to defines";
  return `the rpm macro ${quote(use)} ${advice}, or write "%%" for "%"`;
}

const isShell = (interpreter: string | undefined): boolean =>
  interpreter === undefined || (interpreter !== LUA && interpreter.endsWith("sh"));

/** Treats users' text as rpmbuild treats a spec file. In each method, `what` names the text in messages. */
export class SpecText {
  readonly #macros = new Map<string, Macro>(standardMacros());
  readonly #context: SpecContext;
  readonly #warned = new Set<string>();

  constructor(defines: ReadonlyMap<string, string>, context: SpecContext) {
    this.#context = context;
    for (const [key, value] of defines) {
      const [, name, options] = /^%?(\w+)(?:\((.*)\))?$/.exec(key.trim()) ?? [];
      if (name === undefined) context.warn(`defines: ${quote(key)} is not the name of a macro`);
      else this.#macros.set(name, { body: unescapeBody(value), options, previous: this.#macros.get(name) });
    }
  }

  /** The names of the macros that the user has defined, in `defines` or with `%define` and `%global`. */
  get defined(): string[] {
    const standard = new Map(standardMacros());
    return [...this.#macros].flatMap(([name, macro]) =>
      typeof macro === "object" && (macro.previous !== undefined || !standard.has(name)) ? name : [],
    );
  }

  /** Decides `%{_libdir}` and its like, unless the user has defined them. */
  setArchitecture(architecture: string): void {
    for (const [name, value] of architectureMacros(architecture)) {
      // rpmbuild leaves the machine's library directory to a package for all architectures.
      if (name === "_lib" && architecture === "noarch" && this.#macros.has(name)) continue;
      if (typeof this.#macros.get(name) !== "object") this.#macros.set(name, value);
    }
  }

  /** Makes a tag's macro, in either case, stand for exactly `value`, and returns that. An empty tag has none. */
  define(name: string, value: string): string {
    if (value !== "") for (const spelling of [name, name.toUpperCase()]) this.#macros.set(spelling, asLiteral(value));
    return value;
  }

  /** The value of a macro that sets something, if it is defined. */
  setting(name: string): string | undefined {
    if (!this.#macros.has(name)) return undefined;
    const what = `the macro ${name}`;
    return this.#finish(
      this.#expand(`%{?${name}}`, what, () => {}),
      what,
    ).trim();
  }

  /** For a path, a name or a relation, which an unknown macro would spoil. Status keys are left to the caller. */
  strict(text: string, what: string): string {
    const refuse = (use: string): never => {
      throw new PackagingError(problemWith(use));
    };
    return asPlainText(this.#expand(text, what, refuse));
  }

  /** For one line of prose, where an unknown macro stays as it is written. */
  lenient(text: string, what: string): string {
    return this.#finish(this.#expandProse(text, what, what), what);
  }

  /** For a description or a changelog. */
  prose(text: string, what: string): string {
    const lines = this.#lines(text, what, (line, place) => this.#expandProse(line, place, what));
    for (const { text: line, place } of lines) {
      const directive = line.startsWith("%") ? directiveOf(line) : undefined;
      if (directive && isSection(directive)) this.#context.warn(`${place}: %${directive} is kept as text here`);
    }
    return this.#join(lines, what);
  }

  script(text: string, what: string, interpreter: string | undefined, names: PackageNames): Script {
    const lines = this.#lines(text, what, (line, place) =>
      this.#expand(line, place, (use, following) => {
        // bash's printf has %(format)T, and Python %(name)s.
        const mayBeText = /^\s*#/.test(line) || (use.startsWith("%(") && /[Tsdrf]/.test(following));
        if (NEEDS_RPMBUILD.test(use) && !mayBeText) throw new PackagingError(problemWith(use));
        this.#warnOf(use, what);
      }),
    );
    const own: Line[] = [];
    const sections: { heading: Omit<Trigger, "script">; body: Line[] }[] = [];
    let terminator: string | undefined;
    for (const line of lines) {
      const section = sections.at(-1);
      const directive = directiveOf(line.text) ?? "";
      const isCode = terminator === undefined && isShell(section ? section.heading.interpreter : interpreter);
      try {
        if (directive !== "" && (isCode || line.text.startsWith("%"))) {
          if (triggerKindOf(directive)) {
            sections.push({ heading: parseTriggerHeading(this.#finish(line.text, what), names), body: [] });
            terminator = undefined;
            continue;
          }
          refuseDirective(directive, isCode);
          if (isCode) this.#warnOf(/%\{?\w+\}?/.exec(line.text)![0], what);
        }
      } catch (error) {
        throw failure(line.place, error);
      }
      if (isCode && !/^\s*#/.test(line.text)) terminator = HERE_DOCUMENT.exec(line.text)?.[1];
      else if (line.text.trim() === terminator) terminator = undefined;
      (section?.body ?? own).push(line);
    }
    const triggers = sections.map(({ heading, body }) => ({ ...heading, script: this.#join(body, what) }));
    return { script: this.#join(own, what), triggers };
  }

  /** Takes over the definitions of a text that another package ships, and whose action reports on it. */
  skim(text: string, what: string): void {
    this.#lines(text, what, (line, place) => this.#expand(spareMentions(line), place, () => {}));
  }

  #lines(text: string, what: string, expand: (line: string, place: string) => string): Line[] {
    return chosenLines(text.replaceAll("\r\n", "\n"), what, { expand, finish: (part) => this.#finish(part, what) });
  }

  #join(lines: readonly Line[], what: string): string {
    return this.#finish(lines.map(({ text }) => text).join(""), what).trimEnd();
  }

  #finish(text: string, what: string): string {
    return this.#context.fill(asPlainText(text), what);
  }

  #warnOf(use: string, what: string): void {
    const warning = `${what}: ${problemWith(use)}`;
    if (!this.#warned.has(warning)) this.#context.warn(warning);
    this.#warned.add(warning);
  }

  #expandProse(text: string, place: string, what: string): string {
    return this.#expand(spareMentions(text), place, (use) => this.#warnOf(use, what));
  }

  #expand(text: string, what: string, onUnknown: (use: string, following: string) => void): string {
    if (!text.includes("%")) return text;
    try {
      return new Expander(text, this.#macros, {
        onUnknown(use, following) {
          if (SURELY_A_MACRO.test(use)) onUnknown(use, following);
        },
        warn: (message) => this.#context.warn(`${what}: ${message}`),
        fill: (expression) => this.#context.fill(expression, what),
      }).expand();
    } catch (error) {
      throw failure(what, error);
    }
  }
}

/** In prose, "- Use %global" defines nothing. */
function spareMentions(line: string): string {
  if (/^\s*%/.test(line)) return line;
  return line.replace(/%%|%(?=(?:define|global|undefine|dnl|defined|undefined|with|without)\b)/g, "%%");
}
