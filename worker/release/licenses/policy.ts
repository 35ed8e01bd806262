// Judges licences by the lists `forbidden` and `allowed`.
import correct from "spdx-correct";
import { PackagingError, quote } from "../../common/errors.ts";
import { CATEGORIES, categoriesOf } from "./categories.ts";
import { readLicense } from "./names.ts";
import {
  type Expression,
  formatExpression,
  LICENSE_IDS,
  readExpression,
  referenceTo,
  type Term,
  termsOf,
} from "../../model/license-expression.ts";

/** One version of one licence, a category or a condition, in the one spelling that is compared. */
const keyOf = (name: string): string =>
  name
    .toLowerCase()
    .replace(/^licenseref-/, "")
    .replace(/[^\p{L}\d.+]+/gu, "-");

const bare = (id: string): string => id.replace(/-(?:only|or-later)$/, "");
const VERSION = /(?<=-)\d+\.\d+\w*/;

/** The versions among which a term lets one choose. The one that it names is first. */
function versionsOf({ license, isStandard, plus }: Term): string[] {
  if (!isStandard) return [license];
  const first = bare(license);
  if (!plus && !license.endsWith("-or-later")) return [first];
  const isLater = (id: string): boolean =>
    id.replace(VERSION, "") === first.replace(VERSION, "") && id.localeCompare(first, "en", { numeric: true }) > 0;
  return [first, ...new Set(LICENSE_IDS.map(bare).filter(isLater))];
}

/** The standard licence that a name such as `GPLv2` seems to mean. The library also finds `MPL` in `Example`. */
function likelyMeaning(name: string): string | undefined {
  const guess = name && !/^LicenseRef-/i.test(name) && correct(name);
  return guess && !new RegExp(`[a-z]${/^\w*/.exec(guess)![0]}`, "i").test(name.replace(/[al]gpl/gi, ""))
    ? guess
    : undefined;
}

interface Item {
  readonly text: string;
  readonly term: Term;
  readonly keys: readonly string[];
}

function readItems(attribute: "allowed" | "forbidden", texts: readonly string[]): Item[] {
  return texts.map((text) => {
    const term = readLicense(text);
    if ("operator" in term) throw new PackagingError(`${attribute}: list each licence of ${quote(text)} by itself`);
    // To allow "or later" is to have read the version that it names, and no other.
    return {
      text,
      term,
      keys: versionsOf(term)
        .slice(0, attribute === "allowed" ? 1 : undefined)
        .map(keyOf),
    };
  });
}

export class Policy {
  readonly #forbidden: readonly Item[];
  readonly #allowed: readonly Item[];

  constructor(forbidden: readonly string[], allowed: readonly string[]) {
    this.#forbidden = readItems("forbidden", forbidden);
    this.#allowed = readItems("allowed", allowed);
  }

  /** Tells of each item that is neither standard nor among `used`, since a misspelt one would forbid nothing. */
  checkNames(used: readonly Expression[], warn: (text: string) => void): void {
    const names = used.flatMap(termsOf).flatMap(({ license, conditions }) => [license, ...conditions]);
    const known = new Set([...CATEGORIES, ...names].map(keyOf));
    for (const [attribute, items] of Object.entries({ forbidden: this.#forbidden, allowed: this.#allowed })) {
      for (const { text, term } of items) {
        if (term.isStandard || /^LicenseRef-/i.test(text) || known.has(keyOf(text))) continue;
        const meant = likelyMeaning(text);
        const advice = meant ? `Did you mean ${meant}?` : `The categories are ${CATEGORIES.join(", ")}.`;
        const message = `${attribute}: ${quote(text)} is no SPDX licence or category. ${advice} For a kind or condition of your own, write ${referenceTo(text)}`;
        if (meant && attribute === "forbidden") throw new PackagingError(message);
        warn(message);
      }
    }
  }

  /** The most exact item decides: a licence with its exception, then a licence, then a category. */
  #objectionToVersion(version: string, term: Term): string | undefined {
    const find = (items: readonly Item[], name: string, exception?: string): Item | undefined =>
      items.find((item) => item.keys.includes(keyOf(name)) && item.term.exception === exception);
    for (const exception of [term.exception, undefined]) {
      const forbidden = find(this.#forbidden, version, exception);
      if (forbidden) return `${forbidden.text} is forbidden`;
      if (find(this.#allowed, version, exception)) return undefined;
    }
    const standard = term.isStandard ? categoriesOf(version) : [];
    for (const category of [...term.conditions, ...standard]) {
      const forbidden = find(this.#forbidden, category);
      if (forbidden) return `${forbidden.text} is forbidden`;
    }
    const needed = term.conditions.length > 0 ? term.conditions : standard;
    if (needed.length > 0 && needed.every((one) => find(this.#allowed, one))) return undefined;
    if (this.#allowed.length > 0) return `${formatExpression(term)} is not in allowed`;
    // A resemblance is enough to refuse a licence, though never to allow it.
    const meant = term.isStandard ? undefined : likelyMeaning(version);
    const objection = meant && this.objectionTo(readExpression(meant));
    return objection && `${quote(version)} seems to mean ${meant}, and ${objection}`;
  }

  /** Why it may not be shipped. A choice may be if any of its alternatives may. */
  objectionTo(expression: Expression): string | undefined {
    const objections =
      "operator" in expression
        ? expression.operands.map((one) => this.objectionTo(one))
        : versionsOf(expression).map((version) => this.#objectionToVersion(version, expression));
    const isChoice = !("operator" in expression) || expression.operator === "OR";
    if (isChoice && objections.includes(undefined)) return undefined;
    return [...new Set(objections.filter(Boolean))].join(", and ") || undefined;
  }
}
