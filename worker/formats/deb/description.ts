// From the neutral description to a deb's fields.
import { type Content, contentFrom } from "../../model/entry.ts";
import { quote, UsageError } from "../../common/errors.ts";
import { list, text, type Values } from "../../common/options.ts";
import type { Request } from "../../runtime/request.ts";
import type { Description } from "../format.ts";
import { architectureOf, descriptionOf, type PackageInfo } from "../../model/description.ts";
import { withNormalizedVersion } from "../../model/version.ts";
import { formatChangelog } from "../../model/changelog/debian.ts";
import { debFileName } from "./name.ts";
import { type DebFields, SHLIBS_DEPENDS } from "./package.ts";
import type { DebControl } from "./types.ts";
import { versionProblem } from "../../model/debian-version.ts";

const OPTIONS = {
  section: text("category"),
  priority: text("deb-priority"),
  "pre-depends": list("predepends", "deb-pre-depends"),
  breaks: list(),
  field: list("deb-field"),
  trigger: list(),
  "shlibs-from": list(),
  shlibs: text(),
  symbols: text(),
  templates: text("deb-templates"),
  "config-script": text("deb-config"),
} as const;

export interface DebInfo extends PackageInfo, Values<typeof OPTIONS> {
  readonly rules?: string | undefined;
}

const HELP = {
  noun: "a Debian package",
  flags: `  --section, --priority TEXT
  --pre-depends, --breaks RELATION
  --field 'NAME: TEXT'  A further control field. May be repeated.
  --trigger LINE        A line of the triggers file, such as "activate-noawait ldconfig". May be repeated.
  --templates, --config-script FILE
                        debconf's files.
  --shlibs-from FILE    A deb, or a symbols or shlibs file, that says which package holds a library. May be repeated.
  --shlibs, --symbols FILE
                        These control members. A package with a library gets the first by itself.`,
  owner: `  --owner UID:GID, --owner-name U:G
                        The owner of the inputs. By default root.`,
  examples: `  pkg-worker deb -n app --version 1.2 -m 'Team <team@example.com>' -d libc6 app.deb usr/bin/app=build/app
  pkg-worker deb -n app --version 1.2 --keep-symlinks --config-files /etc dist/ -C staging .`,
};

const STRICT_IN_DEB: Readonly<Record<string, string>> = { "<": "<<", ">": ">>", "==": "=" };

/** An rpm's rich relation that only offers a choice. */
const CHOICE = /^\s*\(([^()]+ or [^()]+)\)\s*$/;

/** `a >= 1` becomes `a (>= 1)`, and `(a or b)` becomes `a | b`. */
export function debRelations(items: readonly string[] = []): string[] {
  return items.map((item) =>
    (CHOICE.exec(item)?.[1]?.replaceAll(" or ", " | ") ?? item).replaceAll(
      /(?<=^|[,|])(\s*[^\s,|()<>=]+)\s*([<>=]{1,2})\s*([^\s,|()<>=][^\s,|()]*)/g,
      (_, name: string, operator: string, version: string) =>
        `${name} (${STRICT_IN_DEB[operator] ?? operator} ${version})`,
    ),
  );
}

function debArchitecture(info: PackageInfo): string {
  return architectureOf(info, ({ deb }) => deb);
}

/** Fields that the writer places and checks itself, so that they cannot be further ones. */
const OWN_TEXTS = {
  section: "section",
  priority: "priority",
  homepage: "homepage",
  license: "license",
  "built-using": "builtUsing",
  maintainer: "maintainer",
};
const OWN_LISTS = [
  "depends",
  "preDepends",
  "recommends",
  "suggests",
  "enhances",
  "conflicts",
  "breaks",
  "replaces",
  "provides",
] as const;

function versionOf({ version, release }: DebInfo): string {
  return `${version}${release ? `-${release}` : ""}`;
}

function withFields(control: DebControl, lines: readonly string[]): DebControl {
  const own: Record<string, unknown> = {};
  const lists: Partial<Record<(typeof OWN_LISTS)[number], readonly string[]>> = {};
  const further = new Map<string, [string, string]>();
  for (const line of lines) {
    const [, name, value = ""] = /^([^:=\s]+)\s*[:=](.*)$/s.exec(line) ?? [];
    if (name === undefined) throw new UsageError(`a field is written as "Name: text", not ${quote(line)}`);
    if (value.trim() === "") continue;
    const key = name.toLowerCase();
    const text = Object.entries(OWN_TEXTS).find(([field]) => field === key)?.[1];
    const list = OWN_LISTS.find((field) => field.toLowerCase() === key.replace("-", ""));
    if (text) own[text] = value;
    else if (list) lists[list] = [...(lists[list] ?? control[list] ?? []), value];
    else if (key === "installed-size") own["installedSize"] = Number(/^\d+$/.test(value.trim()) ? value : NaN);
    else further.set(key, [name, value]);
  }
  return { ...control, ...own, ...lists, extraFields: [...further.values()] };
}

function controlOf(request: Request, info: DebInfo): DebControl {
  const { summary, description } = descriptionOf(info);
  const { maintainer, epoch, os, vendor } = info;
  if (!maintainer && !info.field?.some((line) => /^maintainer\s*[:=]/i.test(line)))
    request.report.warn('the package names no maintainer; give one, such as "Team <team@example.org>"');
  const control = {
    package: info.name!,
    version: `${epoch ? `${epoch}:` : ""}${versionOf(info)}`,
    architecture: `${os && os !== "linux" ? `${os}-` : ""}${debArchitecture(info)}`,
    maintainer: maintainer || "Unset Maintainer <unset@localhost>",
    description: description.split("\n")[0] === summary ? description : `${summary}\n${description}`,
    section: info.section,
    priority: info.priority,
    homepage: info.homepage,
    license: info.license,
    ...Object.fromEntries(
      OWN_LISTS.map((key) => [key, debRelations(info[key === "preDepends" ? "pre-depends" : key])]),
    ),
  };
  return withFields(control, [...(vendor ? [`Vendor: ${vendor}`] : []), ...(info.field ?? [])]);
}

function membersOf(request: Request, info: DebInfo): DebFields["members"] {
  const { preinst, postinst, prerm, postrm, rules, templates, "config-script": config, trigger = [] } = info;
  const members: Record<string, Content> = { triggers: contentFrom(trigger.map((line) => `${line}\n`).join("")) };
  for (const [name, path] of Object.entries({
    preinst,
    postinst,
    prerm,
    postrm,
    rules,
    config,
    shlibs: info.shlibs,
    symbols: info.symbols,
  })) {
    if (path) members[name] = request.disk.measure(path);
  }
  if (templates) members["templates"] = contentFrom(request.disk.readText(templates));
  return members;
}

export const description: Description<DebFields> = {
  options: OPTIONS,
  help: HELP,
  settle: (request, info) =>
    info["normalize-version"] || versionProblem(info.version!)
      ? withNormalizedVersion(info, "deb", (text) => request.report.warn(text))
      : info,
  fileName: (info, isDebug) =>
    debFileName(`${info.name}${isDebug ? "-dbgsym" : ""}`, versionOf(info), debArchitecture(info)),
  fieldsOf: (request, info: DebInfo, mtime) => ({
    control: controlOf(
      request,
      info["auto-dependencies"] ? { ...info, depends: [SHLIBS_DEPENDS, ...(info.depends ?? [])] } : info,
    ),
    shlibsFrom: info["shlibs-from"],
    members: membersOf(request, info),
    changelog: info.changelog
      ? request.disk.readText(info.changelog)
      : formatChangelog(info.releases ?? [], info.name!),
    mtime,
    signature: info.signature,
  }),
};
