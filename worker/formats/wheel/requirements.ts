// Requirements as PEP 508 has them.
import { PackagingError, quote } from "../../common/errors.ts";
import { canonicalVersion } from "./version.ts";

export const NAME = /^[a-z\d](?:[\w.-]*[a-z\d])?$/i;

const REQUIREMENT = /^([\w.-]+)\s*(?:\[([^\]]*)\])?\s*(?:@\s*(\S+)(?:\s+;(.*))?|([^;]*)(?:;(.*))?)$/;
const MARKER_TOKEN = /"[^"]*"|'[^']*'|[()]|[<>=!~]+|not\s+in\b|[\w.]+|\S/g;
const VARIABLES = new Set(
  `python_version python_full_version os_name sys_platform platform_release platform_system platform_version
  platform_machine platform_python_implementation implementation_name implementation_version extra os.name sys.platform
  platform.version platform.machine platform.python_implementation python_implementation`.split(/\s+/),
);

function isSpecifier(text: string): boolean {
  const [, operator, version = "", wildcard] = /^(===|[=!~<>]=|[<>])\s*(\S+?)(\.\*)?$/.exec(text) ?? [];
  const canonical = canonicalVersion(version);
  if (canonical === undefined) return false;
  if (operator === "===") return !wildcard;
  if (operator === "==" || operator === "!=") return !wildcard || /^[\d!.]+$/.test(canonical);
  return !wildcard && !canonical.includes("+") && (operator !== "~=" || /^[\d!]+\.\d/.test(canonical));
}

/** In the order and spelling of Python's own tools. Undefined if one of them is no specifier. */
export function parseSpecifiers(text: string): string | undefined {
  const parts =
    text.trim() === ""
      ? []
      : text
          .trim()
          .replace(/,$/, "")
          .split(",")
          .map((part) => part.trim());
  return parts.every(isSpecifier)
    ? parts
        .map((part) => part.replace(/\s+/g, ""))
        .toSorted()
        .join(",")
    : undefined;
}

function parseMarker(text: string): string | undefined {
  const tokens = (text.match(MARKER_TOKEN) ?? []).map((token) =>
    /^'[^"]*'$/.test(token) ? `"${token.slice(1, -1)}"` : token.replace(/^not\s+/, "not "),
  );
  const kindOf = (token: string): string => {
    if (/^["']./.test(token)) return "s";
    if (VARIABLES.has(token)) return "v";
    if (/^(?:===|[=!~<>]=|[<>]|in|not in)$/.test(token)) return "=";
    return token === "and" || token === "or" ? "&" : /^[()]$/.test(token) ? token : "?";
  };
  let shape = tokens
    .map(kindOf)
    .join("")
    .replace(/v=[sv]|s=v/g, "e");
  for (let before = ""; before !== shape;) [before, shape] = [shape, shape.replace(/e&e|\(e\)/g, "e")];
  return shape === "e"
    ? tokens
        .map((token) => (token === "(" ? "(\0" : token === ")" ? "\0)" : token))
        .join(" ")
        .replace(/\0 | \0/g, "")
    : undefined;
}

function parse(text: string): { base: string; marker: string | undefined; givenMarker: string | undefined } | string {
  const [, name = "", extras = "", url, afterUrl, versions = "", afterVersions] = REQUIREMENT.exec(text) ?? [];
  const names = extras.trim() === "" ? [] : extras.split(",").map((extra) => extra.trim());
  if (![name, ...names].every((one) => NAME.test(one)))
    return "it must look like \"name[extra] >= 1.0; os_name == 'posix'\"";
  if (url !== undefined && !URL.canParse(url)) return `${quote(url)} is no URL`;
  const specifiers = parseSpecifiers(versions.trim().replace(/^\((.*)\)$/, "$1"));
  if (specifiers === undefined) return `${quote(versions.trim())} is no list of versions such as ">=1.0,<2"`;
  const given = afterUrl ?? afterVersions;
  const marker = given === undefined ? undefined : parseMarker(given);
  if (given !== undefined && marker === undefined)
    return `${quote(given.trim())} is no marker such as "python_version < '3.11'"`;
  return {
    base: `${name}${names.length > 0 ? `[${names.join(",")}]` : ""}${url ? ` @ ${url} ` : specifiers}`,
    marker,
    givenMarker: given?.trim(),
  };
}

export interface Requirement {
  readonly text: string;
  /** The attribute, or the file and line. */
  readonly origin: string;
  /** Whether it is checked, but written as it was given. */
  readonly isVerbatim?: boolean;
}

/** The value of a `Requires-Dist` field. */
export function formatRequirement({ text, origin, isVerbatim }: Requirement, extra?: string): string {
  const parsed = parse(text.trim());
  if (typeof parsed === "string") throw new PackagingError(`${origin}: ${quote(text)} is no requirement: ${parsed}`);
  const { base, marker, givenMarker } = parsed;
  if (extra !== undefined) return `${base}; ${marker === undefined ? "" : `(${marker}) and `}extra == '${extra}'`;
  if (isVerbatim) return marker === undefined ? text.trim() : `${base}; ${givenMarker}`;
  return marker === undefined ? base.trimEnd() : `${base}; ${marker}`;
}
