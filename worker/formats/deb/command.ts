// The flags of `pkg-worker deb` that only a deb has.
import { type Content, contentFrom } from "../../model/entry.ts";
import { quote, UsageError } from "../../common/errors.ts";
import { list, text, type Values } from "../../common/options.ts";
import type { Request } from "../../runtime/request.ts";
import type { FormatCommand } from "../format.ts";
import { type Description, withSummary } from "../../model/description.ts";
import { withNormalizedVersion } from "../../model/version.ts";
import { DEB_RELATIONS, debArchitecture, debVersion, type OwnDebFields } from "./description.ts";
import { debFileName } from "./name.ts";
import type { DebFields } from "./package.ts";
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

export interface DebInfo extends Description, Values<typeof OPTIONS> {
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

/** Fields that the writer places and checks itself, so that they cannot be further ones. */
const OWN_TEXTS = {
  section: "section",
  priority: "priority",
  homepage: "homepage",
  license: "license",
  "built-using": "builtUsing",
  maintainer: "maintainer",
};

function withFields(control: Partial<DebControl>, lines: readonly string[]): Partial<DebControl> {
  const own: Record<string, unknown> = {};
  const lists: Partial<Record<(typeof DEB_RELATIONS)[number], readonly string[]>> = {};
  const further = new Map<string, [string, string]>();
  for (const line of lines) {
    const [, name, value = ""] = /^([^:=\s]+)\s*[:=](.*)$/s.exec(line) ?? [];
    if (name === undefined) throw new UsageError(`a field is written as "Name: text", not ${quote(line)}`);
    if (value.trim() === "") continue;
    const key = name.toLowerCase();
    const text = Object.entries(OWN_TEXTS).find(([field]) => field === key)?.[1];
    const list = DEB_RELATIONS.find((field) => field.toLowerCase() === key.replace("-", ""));
    if (text) own[text] = value;
    else if (list) lists[list] = [...(lists[list] ?? control[list] ?? []), value];
    else if (key === "installed-size") own["installedSize"] = Number(/^\d+$/.test(value.trim()) ? value : NaN);
    else further.set(key, [name, value]);
  }
  return { ...control, ...own, ...lists, extraFields: [...further.values()] };
}

function membersOf(request: Request, info: DebInfo): DebFields["members"] {
  const { rules, shlibs, symbols, templates, "config-script": config, trigger = [] } = info;
  const members: Record<string, Content> = { triggers: contentFrom(trigger.map((line) => `${line}\n`).join("")) };
  for (const [name, path] of Object.entries({ rules, config, shlibs, symbols })) {
    if (path) members[name] = request.disk.measure(path);
  }
  if (templates) members["templates"] = contentFrom(request.disk.readText(templates));
  return members;
}

export const command: FormatCommand<OwnDebFields> = {
  options: OPTIONS,
  help: HELP,
  settle: (request, info) =>
    info["normalize-version"] || versionProblem(info.version!)
      ? withNormalizedVersion(info, "deb", (text) => request.report.warn(text))
      : info,
  fileName: (info, isDebug) =>
    debFileName(
      `${info.name}${isDebug ? "-dbgsym" : ""}`,
      debVersion(info),
      debArchitecture({ ...info, os: undefined }),
    ),
  describe(request, info: DebInfo, mtime) {
    const { section, priority, breaks, field = [], "pre-depends": preDepends, "shlibs-from": shlibsFrom } = info;
    const control = withFields({ section, priority, preDepends, breaks }, field);
    if (!info.maintainer && !field.some((line) => /^maintainer\s*[:=]/i.test(line)))
      request.report.warn('the package names no maintainer; give one, such as "Team <team@example.org>"');
    return {
      description: {
        ...info,
        ...withSummary(info),
        maintainer: info.maintainer || "Unset Maintainer <unset@localhost>",
      },
      fields: { control, shlibsFrom, members: membersOf(request, info), mtime },
    };
  },
};
