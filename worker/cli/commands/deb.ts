import { type Content, contentFrom, type Entry, USUAL_TIME } from "../../common/entry.ts";
import { quote, UsageError } from "../../common/errors.ts";
import type { DebControl } from "../../formats/deb/control.ts";
import { DEB_CODECS } from "../../formats/deb/data.ts";
import { type Deb, writeDeb } from "../../formats/deb/writer.ts";
import { writeCompressed } from "../../pipeline/stream.ts";
import type { Request } from "../../runtime/request.ts";
import { parseWholeNumber } from "../command.ts";
import { INPUTS_HELP, OPTIONS_HELP } from "../inputs.ts";
import { METADATA_HELP, packageCommand } from "../package-command.ts";
import { architectureOf, compressionOf, debRelations } from "../package/dialects.ts";
import { isConfiguration } from "../../packaging/steps/ownership.ts";
import { DEB_OPTIONS, describe, type Spec } from "../package/spec.ts";

const help = `Usage: pkg-worker deb --name NAME --version VERSION [OPTION]... OUT INPUT...
       pkg-worker deb --config nfpm.yaml [OPTION]... [OUT]

Writes a Debian package. If OUT is a directory or is left out, the package gets its usual name, which is printed.
An OUT of - is standard output.

${METADATA_HELP}
  --section, --priority TEXT
  --pre-depends, --breaks RELATION
  --field 'NAME: TEXT'  A further control field. May be repeated.
  --trigger LINE        A line of the triggers file, such as "activate-noawait ldconfig". May be repeated.
  --templates, --config-script FILE
                        debconf's files.

${INPUTS_HELP}

Options:
  --compression NAME    One of ${DEB_CODECS.join(", ")}. By default gzip.
${OPTIONS_HELP}
  --owner UID:GID, --owner-name U:G
                        The owner of the inputs. By default root.

Examples:
  pkg-worker deb -n app --version 1.2 -m 'Team <team@example.com>' -d libc6 app.deb usr/bin/app=build/app
  pkg-worker deb -n app --version 1.2 --keep-symlinks --config-files /etc dist/ -C staging .
  VERSION=1.2 pkg-worker deb --config nfpm.yaml dist/`;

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

function versionOf({ version, release }: Spec): string {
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
    else if (key === "installed-size") own["installedSize"] = parseWholeNumber(`field ${name}`, value.trim());
    else further.set(key, [name, value]);
  }
  return { ...control, ...own, ...lists, extraFields: [...further.values()] };
}

function controlOf(request: Request, spec: Spec): DebControl {
  const { summary, description } = describe(spec);
  const { maintainer, epoch, os, vendor } = spec;
  if (!maintainer && !spec.field?.some((line) => /^maintainer\s*[:=]/i.test(line)))
    request.report.warn("the package names no maintainer");
  const control = {
    package: spec.name!,
    version: `${epoch ? `${epoch}:` : ""}${versionOf(spec)}`,
    architecture: `${os && os !== "linux" ? `${os}-` : ""}${architectureOf(spec, "deb")}`,
    maintainer: maintainer || "Unset Maintainer <unset@localhost>",
    description: description.split("\n")[0] === summary ? description : `${summary}\n${description}`,
    section: spec.section,
    priority: spec.priority,
    homepage: spec.homepage,
    license: spec.license,
    ...Object.fromEntries(
      OWN_LISTS.map((key) => [key, debRelations(spec[key === "preDepends" ? "pre-depends" : key])]),
    ),
  };
  return withFields(control, [...(vendor ? [`Vendor: ${vendor}`] : []), ...(spec.field ?? [])]);
}

function membersOf(request: Request, spec: Spec): Deb["members"] {
  const { preinst, postinst, prerm, postrm, rules, templates, "config-script": config, trigger = [] } = spec;
  const members: Record<string, Content> = { triggers: contentFrom(trigger.map((line) => `${line}\n`).join("")) };
  for (const [name, path] of Object.entries({ preinst, postinst, prerm, postrm, rules, config })) {
    if (path) members[name] = request.disk.measure(path);
  }
  if (templates) members["templates"] = contentFrom(request.disk.readText(templates));
  return members;
}

async function changelogEntries(request: Request, spec: Spec, mtime: number): Promise<Entry[]> {
  const text = spec.changelog ? request.disk.readText(spec.changelog) : spec.debChangelog;
  if (!text) return [];
  const pieces: Buffer[] = [];
  const sink = { write: (bytes: Uint8Array) => void pieces.push(Buffer.from(bytes)) };
  await writeCompressed(request, sink, contentFrom(text), { codec: "gzip", level: 9 });
  const [path, content] = [`usr/share/doc/${spec.name}/changelog.Debian.gz`, contentFrom(Buffer.concat(pieces))];
  const owner = { uid: 0, gid: 0, user: "", group: "" };
  return [{ type: "file", path, mode: 0o644, ...owner, mtime, content, attributes: {}, origin: "the changelog" }];
}

export default packageCommand({
  format: "deb",
  help,
  options: DEB_OPTIONS,
  fileName: (spec) => `${spec.name}_${versionOf(spec).replace(/^\d+:/, "")}_${architectureOf(spec, "deb")}.deb`,
  async write(request, output, planned, spec, { level, mtime = USUAL_TIME }) {
    if (planned.some(({ path }) => path === "DEBIAN/control")) {
      request.report.warn(
        "DEBIAN/ is installed like any directory: exclude it, and give its fields and scripts as flags",
      );
    }
    const changelog = await changelogEntries(request, spec, mtime);
    const twin = changelog[0] && planned.find(({ path }) => path === changelog[0]!.path);
    if (twin) throw new UsageError(`${quote(twin.path)} comes from both the changelog and ${twin.origin}`);
    await writeDeb(request, output, {
      control: controlOf(request, spec),
      conffiles: planned.filter(isConfiguration).map(({ path }) => `/${path}`),
      members: membersOf(request, spec),
      payload: { entries: [...planned, ...changelog], ...compressionOf(spec.compression, level, DEB_CODECS) },
      mtime,
    });
    if (spec.signature)
      await (await import("../../formats/deb/sign.ts")).signDeb(request, output, spec.signature, mtime);
  },
});
