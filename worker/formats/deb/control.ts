import { PackagingError, quote } from "../../common/errors.ts";
import { linesOf } from "../../common/text.ts";
import { parseRelations } from "./relations.ts";
import { versionProblem } from "./version.ts";

type Relations = readonly string[] | undefined;

/** The fields of a binary package's control file. An empty value is the same as none. */
export interface DebControl {
  readonly package: string;
  readonly version: string;
  readonly maintainer: string;
  /** A one-line synopsis, then any number of lines of text. */
  readonly description: string;
  /** `all` by default. */
  readonly architecture?: string | undefined;
  /** `contrib/devel` by default. */
  readonly section?: string | undefined;
  /** `optional` by default. */
  readonly priority?: string | undefined;
  readonly homepage?: string | undefined;
  readonly license?: string | undefined;
  readonly builtUsing?: string | undefined;
  /** In KiB. Computed from the payload by default. */
  readonly installedSize?: number | undefined;
  readonly depends?: Relations;
  readonly preDepends?: Relations;
  readonly recommends?: Relations;
  readonly suggests?: Relations;
  readonly enhances?: Relations;
  readonly conflicts?: Relations;
  readonly breaks?: Relations;
  readonly replaces?: Relations;
  readonly provides?: Relations;
  /** Further one-line fields, such as `Multi-Arch`. They come last, in this order. */
  readonly extraFields?: readonly (readonly [name: string, value: string])[] | undefined;
}

/** Checked values by field name, in the order they are written. */
export type ControlFields = ReadonlyMap<string, string>;

export const INSTALLED_SIZE = "Installed-Size";

/** Checks every value, so that none can break the file or add a field. Unset fields keep their place, empty. */
export function checkControl(control: DebControl, warn: (message: string) => void): ControlFields {
  const relations = (field: string, items: Relations): [string, string] => {
    const lines = (items ?? []).map((item) => oneLine(field, item));
    const text = lines.filter((line) => line !== "").join(", ");
    if (text !== "") parseRelations(field, text, warn);
    return [field, text];
  };
  const fields = new Map([
    ["Package", packageName(control.package)],
    ["Version", version(control.version)],
    ["Section", oneWord("Section", control.section) || "contrib/devel"],
    ["Priority", oneWord("Priority", control.priority) || "optional"],
    ["Architecture", architecture(control.architecture, warn)],
    relations("Depends", control.depends),
    relations("Recommends", control.recommends),
    relations("Replaces", control.replaces),
    relations("Suggests", control.suggests),
    relations("Enhances", control.enhances),
    relations("Conflicts", control.conflicts),
    relations("Breaks", control.breaks),
    relations("Pre-Depends", control.preDepends),
    relations("Provides", control.provides),
    [INSTALLED_SIZE, installedSize(control.installedSize)],
    ["Maintainer", required("Maintainer", control.maintainer)],
    ["Description", description(control.description)],
    ["Homepage", oneLine("Homepage", control.homepage)],
    ["License", oneLine("License", control.license)],
    relations("Built-Using", [control.builtUsing ?? ""]),
  ]);
  for (const [name, value] of control.extraFields ?? []) {
    checkExtraName(name, fields);
    fields.set(name, oneLine(name, value));
  }
  return fields;
}

/** Writes one deb822 paragraph. A value's later lines must already be indented. */
export function formatFields(fields: Iterable<readonly [string, string]>): string {
  return [...fields]
    .filter(([, value]) => value !== "")
    .map(([name, value]) => `${name}:${value.startsWith("\n") ? "" : " "}${value}\n`)
    .join("");
}

/** The inverse of `formatFields`. */
export function parseFields(text: string, origin: string): [name: string, value: string][] {
  const fields: [string, string][] = [];
  for (const line of linesOf(text)) {
    if (line.trim() === "") continue;
    const previous = fields.at(-1);
    const name = /^([^\s:]+):/.exec(line)?.[1];
    if (name !== undefined) fields.push([name, line.slice(name.length + 1).trim()]);
    else if (previous && /^[ \t]/.test(line)) previous[1] += `\n${line}`;
    else throw new PackagingError(`${origin}: this line of the control file is not a field: ${quote(line)}`);
  }
  return fields;
}

export function oneLine(field: string, value = ""): string {
  const line = value.trim();
  if (/[\r\n]/.test(line)) throw new PackagingError(`${field} must be one line, but ${quote(line)} holds a newline`);
  return printable(field, line);
}

export function oneWord(field: string, value?: string): string {
  const word = oneLine(field, value);
  if (/\s/.test(word)) throw new PackagingError(`${field} must be one word, but is ${quote(word)}`);
  return word;
}

function printable(field: string, line: string): string {
  const stray = /(?![\t\f])\p{Cc}/u.exec(line);
  if (stray) throw new PackagingError(`${field}: ${quote(line)} holds the control character ${quote(stray[0])}`);
  return line;
}

function required(field: string, value: string): string {
  const line = oneLine(field, value);
  if (line === "") throw new PackagingError(`${field} must not be empty`);
  return line;
}

function packageName(value: string): string {
  const name = required("Package", value);
  if (/^[a-z0-9][a-z0-9+.-]*$/.test(name)) return name;
  throw new PackagingError(
    `Package: ${quote(name)} is not a valid package name: ` +
      "use lower-case letters, digits and + - . and start with a letter or digit",
  );
}

function version(value: string): string {
  const text = required("Version", value);
  const problem = versionProblem(text);
  if (problem) throw new PackagingError(`Version: ${quote(text)} is not a valid version: ${problem}`);
  return text;
}

function architecture(value: string | undefined, warn: (message: string) => void): string {
  const name = oneLine("Architecture", value) || "all";
  const problem = `Architecture: ${quote(name)} is not a Debian architecture, such as amd64, arm64 or all`;
  if (!/^[A-Za-z0-9][\w-]*$/.test(name)) throw new PackagingError(problem);
  // `$(TARGET_CPU)` gives names like darwin_arm64, and `bazel build //...` must go on working on such a host.
  if (name.includes("_")) warn(`${problem}; dpkg will not install this package`);
  return name;
}

function installedSize(kibibytes: number | undefined): string {
  if (kibibytes === undefined) return "";
  if (Number.isSafeInteger(kibibytes) && kibibytes >= 0) return String(kibibytes);
  throw new PackagingError(`${INSTALLED_SIZE} must be a whole number of KiB, but is ${kibibytes}`);
}

function description(value: string): string {
  const [synopsis = "", ...rest] = value.trim().split(/\r\n|\r|\n/);
  const indented = rest.map((line) => {
    if (line.trim() === "") return " .";
    return printable("Description", line.startsWith(" ") ? line : ` ${line}`);
  });
  return [required("Description", synopsis), ...indented].join("\n");
}

function checkExtraName(name: string, fields: ControlFields): void {
  if (!/^[A-Za-z][A-Za-z0-9-]+$/.test(name)) {
    throw new PackagingError(`${quote(name)} is not a valid control field name: use letters, digits and hyphens`);
  }
  const taken = [...fields.keys()].find((field) => field.toLowerCase() === name.toLowerCase());
  if (taken) throw new PackagingError(`${taken} cannot be an extra field: it has its own attribute, or is given twice`);
}
