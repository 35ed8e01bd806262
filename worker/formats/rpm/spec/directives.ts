// The lines of a script that rpmbuild would not take for part of it.
import { PackagingError, quote } from "../../../common/errors.ts";
import { SCRIPTLET_NAMES } from "../tags.ts";
import { TRIGGER_KINDS, type TriggerKind } from "../triggers.ts";
import type { Trigger } from "../types.ts";

const words = (text: string): string[] => text.split(" ");
const advise = (names: readonly string[], advice: string) => names.map((name): [string, string] => [name, advice]);

const NO_BUILD = "build the files with Bazel, and list them in srcs";

/** What ends a section wherever it stands, and what to do instead. */
const SECTIONS = new Map([
  ...SCRIPTLET_NAMES.flatMap((name) =>
    advise([name === "verify" ? "verifyscript" : name], `give its script as ${name}_scriptlet, without this line`),
  ),
  ...advise(words("prep conf build install check clean generate_buildrequires patchlist sourcelist"), NO_BUILD),
  ...advise(words("package debug_package"), "use pkg_sub_rpm"),
  ...advise(["description"], "set description"),
  ...advise(["changelog"], "set changelog to a file with the entries alone"),
  ...advise(["files"], "list the files in srcs"),
  ...advise(["include"], "join the files in a rule"),
  ...advise(words("ldconfig_scriptlets ldconfig_post ldconfig_postun"), "call /sbin/ldconfig in the scriptlets"),
  ...advise(words("preuntrans postuntrans sepolicy end"), "pkg_rpm has nothing for it"),
]);

/** What belongs to another section. In a here-document, these may well be text. */
const MISPLACED = new Map([
  ...advise(words("setup autosetup patch autopatch configure make_build make_install makeinstall find_lang"), NO_BUILD),
  ...advise(words("attr defattr"), "set mode, user and group with pkg_attributes"),
  ...advise(words("config doc docdir dir ghost license readme verify lang caps exclude artifact"), "use rpm_filetag"),
  ...advise(words("systemd_requires systemd_ordering"), "list systemd in requires_contextual"),
  ...advise(words("elseif elsif elifnarch elifnos ifdef ifndef fi"), "use %if, %elif, %else and %endif"),
]);

/** The word of a line such as `%files -f list`. */
export function directiveOf(line: string): string | undefined {
  const [, braced, bare] = /^[ \t]*%(?:\{(\w+)[ }]|([A-Za-z_]\w*)(?=[\s(]|$))/.exec(line) ?? [];
  return (braced ?? bare)?.toLowerCase();
}

export function triggerKindOf(directive: string): TriggerKind | undefined {
  return TRIGGER_KINDS.find((kind) => kind === directive || kind === `${directive}in`);
}

export function isSection(directive: string): boolean {
  return SECTIONS.has(directive) || triggerKindOf(directive) !== undefined;
}

export function refuseDirective(directive: string, isSurelyCode: boolean): void {
  const advice = SECTIONS.get(directive) ?? (isSurelyCode ? MISPLACED.get(directive.replace(/\d+$/, "")) : undefined);
  if (advice === undefined) return;
  throw new PackagingError(
    `%${directive} is a directive of spec files, and cannot be part of a script: ${advice}, or write "%%" for "%"`,
  );
}

/** What a package may be called in a trigger's heading. */
export interface PackageNames {
  readonly full: string;
  /** Of a sub-package, what follows its parent's name. */
  readonly suffix: string | undefined;
}

/** Reads a line such as `%triggerin -p /bin/bash -- httpd >= 2.4`. The "%" may be left out. */
export function parseTriggerHeading(heading: string, names: PackageNames): Omit<Trigger, "script"> {
  const invalid = (cause: string) => new PackagingError(`invalid trigger ${quote(heading.trim())}: ${cause}`);
  const [, before = heading, condition = ""] = /^(.*?)\s--\s(.*)$/s.exec(heading) ?? [];
  const [first = "", ...rest] = (before.match(/"[^"]*"|'[^']*'|\S+/g) ?? []).map((word) =>
    word.replace(/^(["'])(.*)\1$/, "$2"),
  );
  const kind = triggerKindOf(first.replace(/^%/, "").toLowerCase());
  if (kind === undefined) throw invalid(`it must start with one of ${TRIGGER_KINDS.join(", ")}`);
  if (condition.trim() === "") throw invalid('it needs "--" and then what sets it off');
  let interpreter: string | undefined;
  let priority: number | undefined;
  for (let word = rest.shift(); word !== undefined; word = rest.shift()) {
    const option = word.startsWith("-") ? word.slice(0, 2) : "";
    const value = word.slice(option.length) || rest.shift() || "";
    if (option === "-p") interpreter = value;
    else if (option === "-P") priority = Number(value);
    else if (option !== "" && option !== "-n") throw invalid(`${quote(word)} is none of -p, -P and -n`);
    else if (value !== (option ? names.full : names.suffix)) {
      throw invalid(`${quote(value)} is another package than ${names.full}; set the trigger on that package's target`);
    }
  }
  return { kind, on: [condition.trim()], interpreter, priority };
}
