import { PackagingError, causeOf, quote } from "../../common/errors.ts";
import { checkArchitecture } from "./architecture.ts";
import { checkExtraField } from "./extra-fields.ts";
import { parseRelations } from "./relations.ts";
import type { DebControl } from "./types.ts";
import { versionProblem } from "../../model/debian-version.ts";

type Relations = readonly string[] | undefined;

type Warn = (message: string) => void;

/** Checked values by field name, in the order they are written. */
export type ControlFields = ReadonlyMap<string, string>;

export const INSTALLED_SIZE = "Installed-Size";
/** dpkg does not read it, so a mistake in it breaks nothing. */
const BUILT_USING = "Built-Using";
/** dpkg keeps files such as `<name>:<architecture>.conffiles`. */
const MAX_NAME_LENGTH = 230;
/** As semver, Python and Maven write one. A lone letter, as in 3.3a, marks a later release. */
const PRE_RELEASE =
  /^([\d.:]*\d|[^~-]+(?=-))[-.]?(alpha|beta|canary|dev|nightly|pre|preview|rc|snapshot|(?<=\d)[ab](?=\d+(?:$|[-.+])))(?![a-z])/i;
const PRIORITIES = /^(?:required|important|standard|optional|extra)(?=.)/i;

/** Checks every value, so that none can break the file or add a field. Unset fields keep their place, empty. */
export function checkControl(control: DebControl, warn: Warn): ControlFields {
  const ownVersion = version(control.version);
  const [, release, word] = PRE_RELEASE.exec(ownVersion) ?? [];
  if (word) {
    warn(
      `Version: dpkg sorts ${ownVersion} after ${release}; for a pre-release write ~${word}, or normalize the version`,
    );
  }
  const relations = (field: string, items: Relations): [string, string] => {
    // A list may be folded, as in debian/control.
    const lines = (items ?? []).map((item) => oneLine(field, item.replace(/(?<=[,|])[ \t]*\n\s*|\n\s*(?=[,|])/g, " ")));
    const text = withVersion(
      lines
        .map(withoutMisc)
        .filter((line) => line !== "")
        .join(", "),
      ownVersion,
    );
    try {
      if (text !== "") parseRelations(field, text, warn);
    } catch (error) {
      if (field !== BUILT_USING) throw error;
      warn(causeOf(error));
    }
    return [field, text];
  };
  const expected = (field: string, value: string): [string, string] => {
    if (value === "") warn(`${field} is empty, and dpkg will warn of that`);
    return [field, value];
  };
  const fields = new Map([
    ["Package", packageName(control.package, warn)],
    ["Version", ownVersion],
    ["Section", category("Section", control.section, warn) || "contrib/devel"],
    ["Priority", priority(control.priority, warn) || "optional"],
    ["Architecture", checkArchitecture(oneLine("Architecture", control.architecture) || "all", warn)],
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
    expected("Maintainer", oneLine("Maintainer", control.maintainer)),
    expected("Description", severalLines("Description", control.description.trim())),
    ["Homepage", oneLine("Homepage", control.homepage)],
    ["License", oneLine("License", control.license)],
    relations(BUILT_USING, [control.builtUsing ?? ""]),
  ]);
  for (const [name, given] of control.extraFields ?? []) {
    const value = withVersion(severalLines(name, given.trim()), ownVersion);
    checkExtraField(name, value, fields, warn);
    fields.set(name, value);
  }
  for (const [name, value] of fields) {
    const stray = /(?![\t\n\f])\p{Cc}/u.exec(value);
    if (stray) warn(`${name} holds the control character ${quote(stray[0])}`);
  }
  return fields;
}

/** debhelper's variables stand for what its own scripts need. What ours need is added anyway. */
function withoutMisc(line: string): string {
  if (!line.includes("${misc:")) return line;
  const items = line.split(",").map((item) => item.trim());
  return items.filter((item) => !/^(?:\$\{misc:[\w-]+\})?$/.test(item)).join(", ");
}

/** Fills the variables that debian/control has for this. */
function withVersion(text: string, full: string): string {
  const upstream = full.replace(/-[^-]*$/, "");
  return text.replace(/\$\{(?:binary:|source:|(source:Upstream-))Version\}/g, (_, part) => (part ? upstream : full));
}

export function oneLine(field: string, value = ""): string {
  const line = value.trim();
  if (/[\r\n]/.test(line)) throw new PackagingError(`${field} must be one line, but ${quote(line)} holds a newline`);
  return printable(field, line);
}

/** dpkg takes NUL and Ctrl-Z for the end of the text. */
function printable(field: string, line: string): string {
  const stray = ["\0", "\x1a"].find((character) => line.includes(character));
  if (stray) throw new PackagingError(`${field}: ${quote(line)} holds the control character ${quote(stray)}`);
  return line;
}

function required(field: string, value: string): string {
  const line = oneLine(field, value);
  if (line === "") throw new PackagingError(`${field} must not be empty`);
  return line;
}

function packageName(value: string, warn: Warn): string {
  const name = required("Package", value);
  if (name.length > MAX_NAME_LENGTH) warn(`Package: the name is too long for the files in dpkg's database`);
  if (/^[a-z0-9][a-z0-9+.-]*$/.test(name)) return name;
  const advice = "use lower-case letters, digits and + - . and start with a letter or digit";
  if (!/^[A-Za-z0-9][\w+.-]*$/.test(name)) {
    throw new PackagingError(`Package: ${quote(name)} is not a valid package name: ${advice}`);
  }
  warn(`Package: dpkg installs ${quote(name)}, but Debian's other tools may refuse the name: ${advice}`);
  return name;
}

function category(field: string, value: string | undefined, warn: Warn): string {
  const text = oneLine(field, value);
  if (/\s/.test(text)) warn(`${field} should be one word, but is ${quote(text)}`);
  return text;
}

/** dpkg takes any priority but one that only starts like a known one. */
function priority(value: string | undefined, warn: Warn): string {
  const known = PRIORITIES.exec(oneLine("Priority", value));
  if (known)
    throw new PackagingError(`Priority: dpkg allows nothing after ${quote(known[0])}, as in ${quote(known.input)}`);
  return category("Priority", value, warn);
}

function version(value: string): string {
  const text = required("Version", value);
  const problem = versionProblem(text);
  if (problem)
    throw new PackagingError(`Version: ${quote(text)} is not a valid version: ${problem}`, {
      details: ["normalize_version, or --normalize-version, makes one of what git or semver gives"],
    });
  return text;
}

function installedSize(kibibytes: number | undefined): string {
  if (kibibytes === undefined) return "";
  if (Number.isSafeInteger(kibibytes) && kibibytes >= 0) return String(kibibytes);
  throw new PackagingError(`${INSTALLED_SIZE} must be a whole number of KiB, but is ${kibibytes}`);
}

function severalLines(field: string, value: string): string {
  const [first = "", ...rest] = value.split(/\r\n|\r|\n/);
  const indented = rest.map((line) => {
    if (line.trim() === "") return " .";
    return printable(field, line.startsWith(" ") ? line : ` ${line}`);
  });
  return [oneLine(field, first), ...indented].join("\n");
}
