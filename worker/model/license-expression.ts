// SPDX licence expressions, in which a licence may also have a name that SPDX does not know.
import exceptions from "spdx-exceptions/index.json" with { type: "json" };
import parse from "spdx-expression-parse";
import deprecated from "spdx-license-ids/deprecated.json" with { type: "json" };
import current from "spdx-license-ids/index.json" with { type: "json" };
import { attempt } from "../common/errors.ts";

export interface Term {
  /** SPDX's identifier, or else the name as it was written. */
  readonly license: string;
  readonly isStandard: boolean;
  readonly plus?: boolean | undefined;
  readonly exception?: string | undefined;
  /** Those of the kind that names it. */
  readonly conditions: readonly string[];
}

export interface Compound {
  readonly operator: "AND" | "OR";
  readonly operands: readonly Expression[];
}

export type Expression = Term | Compound;

export const LICENSE_IDS: readonly string[] = [...current, ...deprecated];

/** SPDX ignores the case of an identifier, and the parser does not. */
const SPELLINGS = new Map([...LICENSE_IDS, ...exceptions].map((id) => [id.toLowerCase(), id]));

/** Older identifiers that hold an exception. spdx-tools knows them only in today's spelling. */
const OLD_EXCEPTIONS: Readonly<Record<string, string>> = {
  "GPL-2.0-with-autoconf-exception": "Autoconf-exception-2.0",
  "GPL-2.0-with-bison-exception": "Bison-exception-2.2",
  "GPL-2.0-with-classpath-exception": "Classpath-exception-2.0",
  "GPL-2.0-with-font-exception": "Font-exception-2.0",
  "GPL-2.0-with-GCC-exception": "GCC-exception-2.0",
  "GPL-3.0-with-autoconf-exception": "Autoconf-exception-3.0",
  "GPL-3.0-with-GCC-exception": "GCC-exception-3.1",
};

function parseStandard(text: string): parse.Info | undefined {
  const spelled = text.replace(/[\w.-]+/g, (word) => SPELLINGS.get(word.toLowerCase()) ?? word);
  return attempt(() => parse(spelled));
}

export function termsOf(expression: Expression): Term[] {
  return "operator" in expression ? expression.operands.flatMap(termsOf) : [expression];
}

/** Flat, and with each operand once. There must be one. */
export function combine(operator: Compound["operator"], expressions: readonly Expression[]): Expression {
  const flat = expressions.flatMap((one) => ("operator" in one && one.operator === operator ? one.operands : one));
  const operands = [...new Map(flat.map((one) => [formatExpression(one), one])).values()];
  return operands.length === 1 ? operands[0]! : { operator, operands };
}

/** Text that is no expression is the name of one licence. */
export function readExpression(written: string, conditions: readonly string[] = []): Expression {
  const text = written.replace(/\s+/g, " ").trim();
  const ownNames = new Map<string, string>();
  // The parser refuses a whole expression for one unknown name, which must not hide the licences beside it.
  const withStandIns = (): string =>
    text.replace(/(?<=^|\(|\b(?:AND|OR) )(?:(?! (?:AND|OR)\b)[^()])+/g, (operand) => {
      if (operand.trim() === "" || parseStandard(operand)) return operand;
      const standIn = `LicenseRef-own.${ownNames.size}`;
      ownNames.set(standIn, operand.trim());
      return standIn;
    });
  function convert(node: parse.Info): Expression {
    if ("conjunction" in node) {
      return combine(node.conjunction === "and" ? "AND" : "OR", [convert(node.left), convert(node.right)]);
    }
    const exception = OLD_EXCEPTIONS[node.license];
    if (exception)
      return convert({ ...node, license: node.license.replace(/-with-.*/, node.plus ? "" : "-only"), exception });
    const isStandard = SPELLINGS.has(node.license.toLowerCase());
    return { ...node, license: ownNames.get(node.license) ?? node.license, isStandard, conditions };
  }
  const tree = parseStandard(text) ?? parseStandard(withStandIns());
  return tree ? convert(tree) : { license: text, isStandard: false, conditions };
}

/** `nameOf` spells a licence that SPDX does not know. */
export function formatExpression(expression: Expression, nameOf = (name: string): string => name): string {
  if ("operator" in expression) {
    return expression.operands
      .map((one) => ("operator" in one ? `(${formatExpression(one, nameOf)})` : formatExpression(one, nameOf)))
      .join(` ${expression.operator} `);
  }
  const { license, isStandard, plus, exception } = expression;
  return `${isStandard ? license : nameOf(license)}${plus ? "+" : ""}${exception ? ` WITH ${exception}` : ""}`;
}

/** How an SPDX expression names a licence that is not on its list. */
export function referenceTo(name: string): string {
  return `LicenseRef-${name.replace(/^LicenseRef-/i, "").replace(/[^a-z\d.]+/gi, "-")}`;
}
