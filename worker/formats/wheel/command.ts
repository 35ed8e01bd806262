// The flags of `pkg-worker wheel` that only a wheel has.
import type { Description } from "../../model/description.ts";
import { quote, UsageError } from "../../common/errors.ts";
import { groupBy } from "../../common/groups.ts";
import { list, text, type Values } from "../../common/options.ts";
import { sortByBytes } from "../../common/text.ts";
import type { FormatCommand } from "../format.ts";
import { extrasOf, type OwnWheelFields, wheelVersion } from "./description.ts";
import { wheelName } from "./metadata.ts";
import { readRequirements } from "./requirements-file.ts";

const OPTIONS = {
  author: text(),
  "author-email": text(),
  "description-file": text("readme"),
  "description-content-type": text(),
  "license-expression": text(),
  "license-file": list(),
  "project-url": list(),
  classifier: list(),
  "python-requires": text("requires-python"),
  "requires-file": list(),
  extra: list(),
  "console-script": list(),
  "entry-point": list(),
  "python-tag": text(),
  abi: text(),
  platform: text("plat"),
  "library-path": { ...list(), short: "L" },
  "external-library": list(),
} as const;

type WheelInfo = Description & Values<typeof OPTIONS>;

const HELP = {
  noun: "a Python wheel",
  flags: `  --author, --author-email, --description-content-type TEXT
  --description-file FILE
                        The long description, such as README.md.
  --license-expression SPDX
                        As --license, but text that is no SPDX expression is an error.
  --license-file FILE, --classifier TEXT, --project-url LABEL=URL
                        Each may be repeated.
  --python-requires VERSIONS
                        Such as ">=3.9".
  -d, --requires REQUIREMENT, --requires-file FILE, --extra NAME=REQUIREMENT
                        Such as "requests>=2". Each may be repeated.
  --console-script NAME=MODULE:FUNCTION, --entry-point GROUP:NAME=OBJECT
                        Each may be repeated.
  --python-tag, --abi, --platform TAG
                        By default py3, none and any. The platform "auto" is the most widely usable that the files allow.
  -L, --library-path DIR
                        Bundle the shared libraries that native code needs from this directory. May be repeated.
  --external-library GLOB
                        A shared library that something else provides. May be repeated.`,
  examples: `  pkg-worker wheel -n greeter --version 1.2 --console-script greet=greeter.cli:main dist/ -C src greeter
  pkg-worker wheel -n adder --version 1.2 --platform auto -L build/lib dist/ adder .data/scripts/add=build/add`,
};

function pairsOf(flag: string, items: readonly string[] = [], separator = "="): [key: string, value: string][] {
  return items.map((item) => {
    const at = item.indexOf(separator);
    if (at <= 0) throw new UsageError(`--${flag} takes a name, then "${separator}" and a value, not ${quote(item)}`);
    return [item.slice(0, at).trim(), item.slice(at + 1).trim()];
  });
}

function grouped(pairs: readonly (readonly [string, string])[]): [key: string, values: string[]][] {
  const groups = sortByBytes([...groupBy(pairs, ([key]) => key)], ([key]) => key);
  return groups.map(([key, own]) => [key, own.map(([, value]) => value).filter(Boolean)]);
}

export const command: FormatCommand<OwnWheelFields> = {
  options: OPTIONS,
  help: HELP,
  settle: (request, info) => ({ ...info, version: wheelVersion(request, info) }),
  fileName: ({ name = "", version = "" }) => wheelName({ name, version, tags: ["py3", "none", "any"] }),
  describe(request, info: WheelInfo) {
    const scripts = (info["console-script"] ?? []).map((script) => ["console_scripts", script] as const);
    const fields = {
      author: info.author,
      authorEmail: info["author-email"],
      descriptionFile: info["description-file"],
      descriptionContentType: info["description-content-type"],
      licenseExpression: info["license-expression"],
      licenseFiles: info["license-file"],
      projectUrls: Object.fromEntries(pairsOf("project-url", info["project-url"])),
      classifiers: info.classifier,
      pythonRequires: info["python-requires"],
      requires: info["requires-file"]?.flatMap((path) => readRequirements(request, path)) ?? [],
      extras: extrasOf(grouped(pairsOf("extra", info.extra)), "--extra"),
      entryPoints: grouped([...scripts, ...pairsOf("entry-point", info["entry-point"], ":")]),
      pythonTag: info["python-tag"],
      abi: info.abi,
      platform: info.platform,
      libraryPaths: info["library-path"],
      externalLibraries: info["external-library"],
    };
    return { description: info, fields };
  },
};
