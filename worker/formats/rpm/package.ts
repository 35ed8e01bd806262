// A part as an rpm: what its entries ask for joins the user's tags.
import { contentFrom, type Entry, madeFile, ROOTS_OWN } from "../../model/entry.ts";
import { roleOf } from "../../model/roles.ts";
import { parentOf } from "../../common/paths.ts";
import type { Request } from "../../runtime/request.ts";
import { chosen, DEBUG, type Destination, type Encoding, type Part, type Written } from "../format.ts";
import { type Account, accountsIn, commandsToMake, isSysusersFile, warnOfUnmadeOwner } from "../../linux/accounts.ts";
import { warnOfUnmarked } from "../../linux/configuration.ts";
import { asDebugFiles } from "../../linux/debug-files.ts";
import type { Signature } from "../../model/description.ts";
import { mayBePublicLibrary } from "../../linux/libraries.ts";
import { isEmpty } from "../../linux/shell.ts";
import { isSystemDirectory } from "../../linux/system-directories.ts";
import { RPM_CODECS } from "./compression.ts";
import { withLibraryRelations } from "./libraries.ts";
import { fullVersion, type RpmMetadata, scriptletsOf, versionAndRelease } from "./metadata.ts";
import { type Relation, SENSE } from "./relations.ts";
import { additionsFor, canJoin, SCRIPT_NAMES, USERS_MARK, withAddition } from "./scripts.ts";
import type { Scriptlet, ScriptletName } from "./types.ts";
import { writeRpm } from "./writer.ts";

export interface RpmFields {
  readonly metadata: RpmMetadata;
  readonly signature?: Signature | undefined;
}

interface Contents {
  readonly entries: readonly Entry[];
  readonly metadata: RpmMetadata;
}

/** Whether an entry makes the package own the directories above it, but for the system's. */
function owns({ attributes, role }: Entry): boolean {
  const isSystems = !role || role.kind === "unit" || role.kind === "account";
  return !isSystems || attributes["owned"] === true || attributes["config"] === true;
}

function withDirectoriesOwned(entries: readonly Entry[], isOwner: (entry: Entry) => boolean): readonly Entry[] {
  const wanted = new Map<string, Entry>();
  for (const entry of entries.filter(isOwner)) {
    for (let at = parentOf(entry.path); !wanted.has(at) && !isSystemDirectory(at); at = parentOf(at))
      wanted.set(at, entry);
  }
  if (wanted.size === 0) return entries;
  const listed = entries.map((entry) =>
    wanted.delete(entry.path) && entry.implied ? { ...entry, implied: false } : entry,
  );
  const common = { type: "dir", mode: 0o755, ...ROOTS_OWN, attributes: {} } as const;
  return [...listed, ...Array.from(wanted, ([path, { mtime, origin }]) => ({ ...common, path, mtime, origin }))];
}

function tagged(entry: Entry): Entry {
  const { type, attributes } = entry;
  const tag =
    attributes["config"] === true
      ? "%config(noreplace)"
      : roleOf(entry, "document")?.type === "license"
        ? "%license"
        : "";
  if (type !== "file" || tag === "") return entry;
  return { ...entry, attributes: { ...attributes, rpm_filetag: `${tag} ${String(attributes["rpm_filetag"] ?? "")}` } };
}

/** From 4.19 on, rpm makes the accounts that a package provides. The line is padded so that it needs no `=`. */
function providesOf({ kind, name, group, line }: Account): Relation[] {
  const bytes = Buffer.from(line);
  const version = Buffer.concat([bytes], 3 * Math.ceil(bytes.length / 3)).toString("base64");
  const own = { u: `user(${name})`, g: `group(${name})`, m: `groupmember(${name}/${group})` }[kind];
  const implied = kind === "u" && !group ? [{ name: `group(${name})`, flags: SENSE.foundProvide, version: "" }] : [];
  return [{ name: own, flags: SENSE.foundProvide | SENSE.equal, version }, ...implied];
}

function withScriptlets(request: Request, metadata: RpmMetadata, part: Part, shipped: readonly Account[]): RpmMetadata {
  const hasLibrary = part.entries.some(
    (entry) => (entry.role?.kind === "library" || roleOf(entry, "program")?.isShared) && mayBePublicLibrary(entry),
  );
  const scriptlets = { ...metadata.scriptlets };
  const givenAs = (name: ScriptletName): Scriptlet => {
    const given = scriptlets[name];
    return typeof given === "object" ? given : { script: given };
  };
  const additions = additionsFor(metadata, part, hasLibrary, (name) => canJoin(givenAs(name)));
  for (const name of SCRIPT_NAMES) {
    let own = givenAs(name);
    if (own.script?.includes(USERS_MARK)) {
      own = { ...own, script: own.script.replaceAll(USERS_MARK, () => [":", ...commandsToMake(shipped)].join("\n")) };
    }
    const isVital = name !== "pre" || Boolean(part.accounts?.length);
    scriptlets[name] = isEmpty(additions[name])
      ? own
      : withAddition(request.report, name, own, additions[name], isVital);
  }
  if (!part.accounts?.length) return { ...metadata, scriptlets };
  const pre = [...(metadata.requiresContextual?.["pre"] ?? []), "/usr/sbin/useradd"];
  return { ...metadata, scriptlets, requiresContextual: { ...metadata.requiresContextual, pre } };
}

async function withChangelog(request: Request, { changelog, entries }: Part, metadata: RpmMetadata): Promise<Contents> {
  if (!changelog || metadata.changelog?.length) return { entries, metadata };
  const { rpmChangelogFrom } = await import("../../model/changelog/index.ts");
  const { text, origin, mtime } = changelog;
  const own = { version: fullVersion(metadata), author: metadata.packager || metadata.vendor || "" };
  const made = rpmChangelogFrom(changelog, own, (message) => request.report.warn(message));
  const file = {
    ...madeFile(`usr/share/doc/${metadata.name}/changelog`, contentFrom(text), mtime, origin),
    attributes: { owned: true },
  };
  return {
    entries: made.isForeign ? [...entries, file] : entries,
    metadata: { ...metadata, changelog: made.changelog },
  };
}

async function mainContents(request: Request, part: Part, given: RpmMetadata): Promise<Contents> {
  const shipped = part.entries.filter(isSysusersFile).flatMap((entry) => accountsIn(request, entry));
  const provided = given.autoDependencies ? shipped : (part.accounts ?? []);
  const runsEarly = scriptletsOf(given).some(([name, script]) =>
    name.startsWith("pre") && name !== "preun" ? true : /chown|chgrp/.test(script ?? ""),
  );
  const mayMakeOwners = runsEarly || given.requires?.length || Object.keys(given.requiresContextual ?? {}).length > 0;
  if (!mayMakeOwners) warnOfUnmadeOwner(request, part.entries, provided);
  if (part.units?.length || part.project !== undefined) warnOfUnmarked(request.report, part.entries);
  const { entries, metadata } = await withChangelog(request, part, withScriptlets(request, given, part, shipped));
  return {
    entries: withDirectoriesOwned(entries.map(tagged), owns),
    metadata: await withLibraryRelations(request, part, { ...metadata, derivedProvides: provided.flatMap(providesOf) }),
  };
}

function debugContents(part: Part, main: RpmMetadata): Contents {
  const { entries, buildIds } = asDebugFiles(part.entries);
  const { name, version, release, epoch, architecture, os, license, url, vendor, packager, distribution } = main;
  const { buildHost, buildTime, changelog, compression, fileDigest, conventions } = main;
  const metadata = {
    version,
    release,
    epoch,
    architecture,
    os,
    license,
    url,
    vendor,
    packager,
    distribution,
    buildHost,
    buildTime,
    changelog,
    compression,
    fileDigest,
    conventions,
    name: `${name}-debuginfo`,
    sourceRpm: main.sourceRpm ?? `${name}-${versionAndRelease(main)}.src.rpm`,
    summary: `Debug information for package ${name}`,
    description: `The debug information that was stripped from the programs of ${name}.`,
    group: "Development/Debug",
    provides: buildIds.map((id) => `debuginfo(build-id) = ${id}`),
  };
  const own = entries.filter(({ path }) => !isSystemDirectory(path));
  return { entries: withDirectoriesOwned(own, () => true), metadata };
}

export async function writePackage(
  request: Request,
  destination: Destination,
  part: Part,
  { metadata: given, signature }: RpmFields,
  encoding: Encoding,
): Promise<Written> {
  const compression = given.compression ?? { codec: chosen(encoding, RPM_CODECS) ?? "gzip", level: encoding.level };
  const main = { ...given, compression };
  const { entries, metadata } =
    part.name === DEBUG
      ? debugContents(part, (await withChangelog(request, part, main)).metadata)
      : await mainContents(request, part, main);
  const programs = await destination.write(async (output) => {
    if (!signature) return writeRpm(request, output, entries, metadata);
    const signer = await (await import("../../signing/signer.ts")).signerOf(request, signature);
    const unsigned = request.outputs.createScratch(output.path);
    const found = await writeRpm(request, unsigned, entries, metadata);
    await (await import("./sign.ts")).signRpm(request, unsigned.content(), output, signer);
    return found;
  });
  return { entries: entries.filter(({ implied }) => !implied), programs };
}
