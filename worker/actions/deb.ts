import { basename } from "node:path";
import * as v from "valibot";
import { type Content, USUAL_TIME, contentFrom } from "../model/entry.ts";
import { UsageError, quote } from "../common/errors.ts";
import {
  changesNameOf,
  checkUpload,
  type DescribedDeb,
  digestsForChanges,
  formatChanges,
} from "../formats/deb/changes.ts";
import { DEB_CODECS } from "../formats/deb/codecs.ts";
import { describeDeb } from "../formats/deb/description.ts";
import { deb } from "../formats/deb/format.ts";
import type { DebControl } from "../formats/deb/types.ts";
import { DEB_SCRIPTS, DEB_TEXTS, type Deb } from "../formats/deb/writer.ts";
import { parseFields } from "../model/deb822.ts";
import { upstreamOf } from "../model/debian-version.ts";
import { normalizeVersion } from "../model/version.ts";
import type { Job } from "../packaging/pack.ts";
import type { Stamps } from "../plan/stamps/stamps.ts";
import type { Request } from "../runtime/request.ts";
import { off } from "./shared/action.ts";
import { layoutFlags, manifestLayout, modeFlag } from "./shared/layout.ts";
import { definePackager, type PackagerFlags, type WrittenFile } from "./shared/packager.ts";
import { loadStamps, type StampedFile, textPairs } from "./shared/stamping.ts";

const text = v.optional(v.string(), "");
const texts = v.optional(v.array(v.string()), []);
const path = v.optional(v.string());
const wholeNumber = v.optional(v.pipe(v.number(), v.safeInteger()));

const debFlags = {
  ...layoutFlags,
  ...v.entriesFromList(
    ["package", "version", "architecture", "maintainer", "description", "section", "priority"],
    text,
  ),
  ...v.entriesFromList(["homepage", "license", "built_using", "distribution", "urgency"], text),
  ...v.entriesFromList(["depends", "predepends", "recommends", "suggests", "enhances", "conflicts", "breaks"], texts),
  ...v.entriesFromList(["replaces", "provides", "conffiles", "shlibs_from"], texts),
  ...v.entriesFromList(
    ["version_file", "architecture_file", "description_file", "built_using_file", "depends_file"],
    path,
  ),
  ...v.entriesFromList(["replaces_file", "provides_file", "conffiles_file", ...DEB_SCRIPTS, ...DEB_TEXTS], path),
  ...v.entriesFromList(["manifest", "data", "changes", "installed_size_file", "extra_control_file"], path),
  mode: modeFlag,
  package_dir: v.optional(v.string()),
  compression: v.optional(v.picklist(DEB_CODECS)),
  compression_level: wholeNumber,
  installed_size: v.optional(v.union([v.pipe(v.number(), v.safeInteger()), v.string()])),
  normalize_version: off,
  /** Follows the normalized version as it is. */
  version_suffix: text,
  extra_fields: v.optional(textPairs, []),
};

type DebFlags = PackagerFlags<typeof debFlags>;
type NamesOf<Value> = { [Name in keyof DebFlags]-?: DebFlags[Name] extends Value ? Name : never }[keyof DebFlags];

function installedSizeOf(request: Request, flags: DebFlags, stamps: Stamps): number | undefined {
  const { installed_size: given = "", installed_size_file: file } = flags;
  if (typeof given === "number") return given;
  const digits = (file === undefined ? stamps.fill(given, "installed_size") : request.disk.readText(file)).trim();
  if (/^\d*$/.test(digits)) return digits === "" ? undefined : Number(digits);
  request.report.warn(
    `${file ?? "installed_size"}: ${quote(digits)} is not a whole number of KiB, so the size is computed`,
  );
  return undefined;
}

function withoutComments(file: string): string[] {
  return file.split("\n").filter((line) => !line.trimStart().startsWith("#"));
}

/** A line ends a relation, unless a `|` or a version goes on from it. */
function relationsIn(file: string): string[] {
  const joined = withoutComments(file)
    .join("\n")
    .replace(/\s*\n\s*(?=[|(,])|(?<=\|)\s*\n\s*/g, " ");
  return joined.split("\n").map((line) => line.replace(/,\s*$/, ""));
}

/** Status keys are filled here and checked by the writer, so a value meets the same rules as any other text. */
function controlOf(request: Request, flags: DebFlags, stamps: Stamps): DebControl {
  const read = (file: string): string => request.disk.readText(file).trim();
  const field = (name: NamesOf<string>, file?: string): string =>
    file === undefined ? stamps.fill(flags[name], name) : read(file);
  const list = (name: NamesOf<string[]>, file?: string): string[] =>
    file === undefined ? flags[name].map((item) => stamps.fill(item, name)) : relationsIn(read(file));
  const warn = (message: string): void => request.report.warn(message);
  const version = field("version", flags.version_file);
  return {
    package: field("package"),
    version: (flags.normalize_version ? normalizeVersion(version, "deb", warn) : version) + field("version_suffix"),
    architecture: field("architecture", flags.architecture_file),
    maintainer: field("maintainer"),
    description: field("description", flags.description_file),
    section: field("section"),
    priority: field("priority"),
    homepage: field("homepage"),
    license: field("license"),
    builtUsing: field("built_using", flags.built_using_file),
    installedSize: installedSizeOf(request, flags, stamps),
    depends: list("depends", flags.depends_file),
    preDepends: list("predepends"),
    recommends: list("recommends"),
    suggests: list("suggests"),
    enhances: list("enhances"),
    conflicts: list("conflicts"),
    breaks: list("breaks"),
    replaces: list("replaces", flags.replaces_file),
    provides: list("provides", flags.provides_file),
    extraFields: [
      ...flags.extra_fields.map(([name, value]) => [name, stamps.fill(value, "extra_fields")] as const),
      ...(flags.extra_control_file ? parseFields(read(flags.extra_control_file), flags.extra_control_file) : []),
    ],
  };
}

/** Scripts may be binary, so they are copied. The other members are text that someone may have saved by hand. */
function membersOf(request: Request, flags: DebFlags): Deb["members"] {
  const members: Record<string, Content> = {};
  for (const name of DEB_SCRIPTS) {
    if (flags[name] !== undefined) members[name] = request.disk.measure(flags[name]);
  }
  for (const name of DEB_TEXTS) {
    if (flags[name] === undefined) continue;
    const lines = request.disk.readText(flags[name]).trimEnd();
    members[name] = contentFrom(lines && `${lines}\n`);
  }
  return members;
}

/** Whether a finished tar goes into the package as it is. */
function keepsData({ debug_output: debugOutput, exclude }: DebFlags): boolean {
  return debugOutput === undefined && exclude === undefined;
}

async function sourceOf(request: Request, flags: DebFlags, stamps: Stamps): Promise<Job["source"]> {
  const { data, manifest, mode, package_dir: packageDir } = flags;
  if (data !== undefined && manifest === undefined) {
    if (keepsData(flags)) return { entries: [] };
    return (await import("../packaging/reading/unpacked.ts")).readUnpacked(request, data, flags.output);
  }
  if (manifest === undefined || data !== undefined) throw new UsageError("give either --data or --manifest");
  // The writer adds the parents: /etc must be root's, whoever owns the first file in it.
  const policy = { parents: false, mtime: USUAL_TIME, stamps, mode, packageDir } as const;
  return manifestLayout(request, { ...flags, manifest }, policy);
}

async function writeChanges(
  request: Request,
  flags: DebFlags,
  upload: ReturnType<typeof checkUpload>,
  files: readonly WrittenFile[],
  [stamped]: readonly StampedFile[],
): Promise<void> {
  if (flags.changes === undefined && !stamped) return;
  const debs: DescribedDeb[] = [];
  for (const file of files) {
    const content = file.content();
    const digests = await request.clock.timed("checksums", () => digestsForChanges(request, content));
    debs.push({ fields: file.fields!, fileName: basename(file.path), size: content.size, digests });
  }
  function write(changesPath: string, fileName: string, others: readonly DescribedDeb[]): void {
    if (/\s/.test(fileName))
      request.report.warn(`upload tools cannot read a changes file for ${quote(fileName)}: it has a space`);
    const changes = formatChanges([{ ...debs[0]!, fileName }, ...others], upload);
    request.outputs.create(changesPath).write(Buffer.from(changes));
  }
  if (flags.changes !== undefined) write(flags.changes, basename(flags.output), debs.slice(1));
  if (stamped) write(`${stamped.directory}/${changesNameOf(stamped.name)}`, stamped.name, []);
}

export default definePackager(debFlags, async (flags, request) => {
  const status = await loadStamps(request, flags);
  const control = controlOf(request, flags, status);
  const stamps = status.withKeys({
    final_version: control.version.trim(),
    upstream_version: upstreamOf(control.version.trim()),
  });
  const upload = checkUpload({
    distribution: stamps.fill(flags.distribution, "distribution"),
    urgency: stamps.fill(flags.urgency, "urgency"),
    time: stamps.mtime ?? (flags.project === undefined ? undefined : USUAL_TIME),
  });
  const mtime = stamps.mtime ?? USUAL_TIME;
  return {
    format: deb,
    ...describeDeb({
      control,
      conffiles:
        flags.conffiles_file === undefined
          ? flags.conffiles.map((item) => stamps.fill(item, "conffiles"))
          : withoutComments(request.disk.readText(flags.conffiles_file)),
      members: membersOf(request, flags),
      data: keepsData(flags) ? flags.data : undefined,
      shlibsFrom: flags.shlibs_from,
      mtime: stamps.mtime,
      parentsMtime: mtime,
    }),
    source: await sourceOf(request, flags, stamps),
    steps: { mtime },
    encoding: { compression: flags.compression, level: flags.compression_level },
    stamps,
    finish: (files, stamped) => writeChanges(request, flags, upload, files, stamped),
  };
});
