import { PackagingError, quote } from "../../common/errors.ts";
import { versionProblem } from "../../model/debian-version.ts";

/** One package in a relation field, as in `libc6:amd64 (>= 2.17)`. */
export interface Relation {
  readonly name: string;
  readonly architecture?: string | undefined;
  /** Empty when a version stands alone in its brackets, which dpkg reads as "=". */
  readonly operator?: string | undefined;
  readonly version?: string | undefined;
}

const OPERATORS = ["<<", "<=", "=", ">=", ">>"];
/** dpkg installs these with a warning, so packages that use them exist. */
const OBSOLETE_OPERATORS = new Map([
  ["<", "<="],
  [">", ">="],
  ["", "="],
]);
const FIELDS_WITH_ALTERNATIVES = new Set(["Depends", "Pre-Depends", "Recommends", "Suggests", "Enhances"]);

/** Reads a field of a binary package into its comma-separated groups of `|`-separated alternatives. */
export function parseRelations(field: string, text: string, warn: (message: string) => void): Relation[][] {
  return text.split(",").map((group) => {
    const alternatives = group.split("|");
    if (alternatives.length > 1 && !FIELDS_WITH_ALTERNATIVES.has(field)) {
      throw invalid(field, group, "this field takes no alternatives (|)");
    }
    return alternatives.map((alternative) => {
      if (alternative.trim() === "") throw invalid(field, text, "a package name is missing beside a , or |");
      const relation = parseRelation(field, alternative);
      const modern = relation.operator === undefined ? undefined : OBSOLETE_OPERATORS.get(relation.operator);
      if (modern) warn(`${field}: ${quote(alternative.trim())} is obsolete; write (${modern} ${relation.version})`);
      if (field === "Provides" && /[<>]/.test(relation.operator ?? "")) {
        warn(`${field}: ${quote(alternative.trim())}: only = can give a provided version`);
      }
      return relation;
    });
  });
}

function parseRelation(field: string, text: string): Relation {
  if (/[^\t -~]/.test(text)) throw invalid(field, text, "only printable ASCII is allowed");
  const bracket = text.indexOf("(");
  const subject = (bracket < 0 ? text : text.slice(0, bracket)).trim();
  const [, name, architecture] = /^([A-Za-z0-9][\w+.-]*)(?::([A-Za-z0-9][A-Za-z0-9-]*))?$/.exec(subject) ?? [];
  if (name === undefined) throw invalid(field, text, 'write "name" or "name (>= version)"');
  if (bracket < 0) return { name, architecture };

  const bracketed = text.slice(bracket).trimEnd();
  if (!bracketed.endsWith(")")) throw invalid(field, text, "it must end with the ) after the version");
  const constraint = bracketed.slice(1, -1).trim();
  const operator = /^[<>=!~]*/.exec(constraint)?.[0] ?? "";
  if (!OPERATORS.includes(operator) && !OBSOLETE_OPERATORS.has(operator)) {
    throw invalid(field, text, `${quote(operator)} is not one of ${OPERATORS.join(" ")}`);
  }
  const version = constraint.slice(operator.length).trim();
  if (version === "") throw invalid(field, text, "the version is missing");
  const problem = versionProblem(version);
  if (problem) throw invalid(field, text, `in the version, ${problem}`);
  return { name, architecture, operator, version };
}

function invalid(field: string, text: string, why: string): PackagingError {
  return new PackagingError(`${field}: ${quote(text.trim())} is not a valid relation: ${why}`);
}
