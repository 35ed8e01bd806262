// A part as a Debian package: what its entries ask for joins the user's fields.
import { type Content, contentFrom, type Entry, isConfiguration, madeFile, USUAL_TIME } from "../../model/entry.ts";
import { quote, UsageError } from "../../common/errors.ts";
import { gzipped } from "../../pipeline/stream.ts";
import { readLatin1 } from "../../runtime/content.ts";
import type { Request } from "../../runtime/request.ts";
import { chosen, DEBUG, type Destination, type Encoding, type Part, type Written } from "../format.ts";
import { warnOfUnmadeOwner } from "../../linux/accounts.ts";
import { warnOfUnmarked } from "../../linux/configuration.ts";
import { asDebugFiles } from "../../linux/debug-files.ts";
import { withDebianDirectories } from "../../linux/directory-macros.ts";
import type { Signature } from "../../model/description.ts";
import { DEB_CODECS } from "./codecs.ts";
import { withUpstreamChangelog } from "./documents.ts";
import { withSiblings } from "./siblings.ts";
import type { DebControl, DebMemberName } from "./types.ts";
import { type Deb, writeDeb } from "./writer.ts";

export const SHLIBS_DEPENDS = "${shlibs:Depends}";
const RELATION_KEYS = ["depends", "preDepends", "recommends", "suggests"] as const;

export interface DebFields {
  readonly control: DebControl;
  readonly conffiles?: readonly string[] | undefined;
  readonly members?: { readonly [Name in DebMemberName]?: Content | string | Uint8Array | undefined } | undefined;
  /** The path of a tar that is the payload, in place of the entries. */
  readonly data?: string | undefined;
  /** The text of the changelog that is installed. */
  readonly changelog?: string | undefined;
  /** The file that the text is from, which may be in another syntax. */
  readonly changelogPath?: string | undefined;
  /** The time of the ar members and control members. 0 by default. */
  readonly mtime?: number | undefined;
  /** Of the directories that are added. By default that of the entry that needs one. */
  readonly parentsMtime?: number | undefined;
  /** Debs, and symbols or shlibs files, that say which package holds a library. */
  readonly shlibsFrom?: readonly string[] | undefined;
  readonly signature?: Signature | undefined;
}

type Members = { -readonly [Name in DebMemberName]?: Content | undefined };
type Contents = Pick<Deb, "control" | "conffiles" | "members"> & { readonly entries: readonly Entry[] };

/** By their names in the package's directory of documents. */
async function changelogsOf(request: Request, part: Part, fields: DebFields): Promise<Record<string, string>> {
  const { changelog: text, changelogPath: origin } = fields;
  if (text && !origin) return { "changelog.Debian": text };
  const changelog = text && origin ? { text, origin, mtime: fields.mtime || USUAL_TIME } : part.changelog;
  if (!changelog) return {};
  const { debianChangelogFrom, syntaxOf } = await import("../../model/changelog/index.ts");
  if (text && syntaxOf(text) === "debian") return { "changelog.Debian": text };
  const { version, maintainer: author, extraFields = [] } = fields.control;
  const source = extraFields.find(([key]) => key.toLowerCase() === "source")?.[1].trim();
  const name = source?.split(/[\s(]/)[0] || fields.control.package;
  const made = debianChangelogFrom(changelog, { name, version, author }, (text) => request.report.warn(text));
  // A version without a revision makes a package Debian's own, with one changelog.
  const [ours, theirs] = version.includes("-")
    ? ["changelog.Debian", "changelog"]
    : ["changelog", "changelog.upstream"];
  return { [ours]: made.changelog, ...(made.isForeign && { [theirs]: changelog.text }) };
}

async function withChangelogs(request: Request, part: Part, fields: DebFields): Promise<readonly Entry[]> {
  const added: Entry[] = [];
  for (const [name, text] of Object.entries(await changelogsOf(request, part, fields))) {
    const path = `usr/share/doc/${fields.control.package}/${name}.gz`;
    const twin = part.entries.find((entry) => entry.path === path);
    if (twin) throw new UsageError(`${quote(path)} comes from both the changelog and ${twin.origin}`);
    const mtime = part.changelog?.mtime ?? fields.mtime ?? 0;
    added.push(madeFile(path, await gzipped(request, contentFrom(text)), mtime, "the changelog"));
  }
  return added.length > 0 ? [...part.entries, ...added] : part.entries;
}

async function withLibraryRelations(
  request: Request,
  part: Part,
  fields: DebFields,
  scratchBeside: string,
): Promise<DebControl> {
  const { control, data, shlibsFrom: sources = [] } = fields;
  const keys = RELATION_KEYS.filter((key) => control[key]?.some((item) => item.includes(SHLIBS_DEPENDS)));
  if (keys.length === 0) return control;
  const { entries } =
    data === undefined ? part : await (await import("../tar/reader.ts")).readTar(request, data, { scratchBeside });
  const { libraryRelations } = await import("./shlibs.ts");
  const found = await libraryRelations(request, entries, { control, borrowed: part.borrowed, sources, scratchBeside });
  const fill = (item: string): string[] =>
    item.split(",").flatMap((one) => (one.trim() === SHLIBS_DEPENDS ? found : one.trim()));
  return { ...control, ...Object.fromEntries(keys.map((key) => [key, control[key]!.flatMap(fill)])) };
}

async function addScripts(request: Request, name: string, part: Part, members: Members): Promise<void> {
  const asks = ({ attributes }: Entry): unknown => attributes["moved_from"] || attributes["purge"];
  if (!part.units?.length && !part.accounts?.length && !part.entries.some(asks)) return;
  const { withAdditions } = await import("./scripts.ts");
  // As bytes, since the user's script may be in any encoding.
  const scripts = withAdditions(request.report, name, part, (script) => readLatin1(request.disk.root, members[script]));
  for (const [script, text] of scripts) members[script] = contentFrom(Buffer.from(text, "latin1"));
}

async function mainContents(request: Request, part: Part, fields: DebFields, scratchBeside: string): Promise<Contents> {
  if (part.entries.some(({ path }) => path === "DEBIAN/control")) {
    request.report.warn(
      "DEBIAN/ is installed like any directory: exclude it, and give its fields and scripts as flags",
    );
  }
  const members: Members = Object.fromEntries(
    Object.entries(fields.members ?? {}).map(([name, given]) => [
      name,
      typeof given === "string" || given instanceof Uint8Array ? contentFrom(given) : given,
    ]),
  );
  let control = withSiblings(await withLibraryRelations(request, part, fields, scratchBeside), part);
  const mayMakeOwners =
    members.preinst ||
    control.preDepends?.some(Boolean) ||
    /chown|chgrp|statoverride/.test(readLatin1(request.disk.root, members.postinst));
  if (!mayMakeOwners) warnOfUnmadeOwner(request, part.entries, part.accounts);
  if (part.accounts?.length) control = { ...control, preDepends: [...(control.preDepends ?? []), "passwd"] };
  await addScripts(request, control.package, part, members);
  const entries = await withUpstreamChangelog(request, await withChangelogs(request, part, fields), control);
  const listed = (fields.conffiles ?? []).map((path) =>
    withDebianDirectories(path, control.package, control.architecture ?? "all"),
  );
  if (part.units?.length || part.project !== undefined) warnOfUnmarked(request.report, part.entries, listed);
  return {
    control,
    members,
    entries,
    conffiles: [...listed, ...entries.filter(isConfiguration).map(({ path }) => `/${path}`)],
  };
}

function debugContents(part: Part, { control, parentsMtime, mtime = 0 }: DebFields): Contents {
  const { package: name, version, maintainer, architecture } = control;
  const { entries, buildIds } = asDebugFiles(part.entries);
  const documents = madeFile(`usr/share/doc/${name}-dbgsym`, contentFrom(""), parentsMtime ?? mtime, "dbgsym", 0o777);
  const given = new Map(control.extraFields?.map(([key, value]) => [key.toLowerCase(), value]));
  return {
    control: {
      package: `${name}-dbgsym`,
      version,
      maintainer,
      architecture,
      section: "debug",
      description: `debug symbols for ${name}`,
      depends: [`${name} (= ${version})`],
      extraFields: Object.entries({
        Source: given.get("source") ?? name,
        "Multi-Arch": given.get("multi-arch") === "same" ? "same" : "",
        "Auto-Built-Package": "debug-symbols",
        "Build-Ids": buildIds.join(" "),
      }),
    },
    entries: [...entries, { ...documents, type: "symlink", content: undefined, target: name }],
  };
}

export async function writePackage(
  request: Request,
  destination: Destination,
  part: Part,
  fields: DebFields,
  encoding: Encoding,
): Promise<Written> {
  const { mtime, parentsMtime, signature } = fields;
  const isDebug = part.name === DEBUG;
  const { entries, ...contents } = isDebug
    ? debugContents(part, fields)
    : await mainContents(request, part, fields, destination.scratchBeside);
  const compression = { codec: chosen(encoding, DEB_CODECS), level: encoding.level };
  const payload = {
    ...(fields.data === undefined || isDebug ? { entries, parentsMtime } : { tar: fields.data }),
    ...compression,
  };
  return destination.write(async (output) => {
    const written = await writeDeb(request, output, { ...contents, payload, mtime });
    if (signature) await (await import("./sign.ts")).signDeb(request, output, signature, mtime ?? 0);
    return { ...written, entries: part.entries };
  });
}
