import * as v from "valibot";
import type { Entry } from "../model/entry.ts";
import { cleanPath } from "../common/paths.ts";
import { extrasOf, type OwnWheelFields, wheelVersion } from "../formats/wheel/description.ts";
import { wheel } from "../formats/wheel/format.ts";
import { readRequirements } from "../formats/wheel/requirements-file.ts";
import type { Requirement } from "../formats/wheel/requirements.ts";
import { EARLIEST_TIME } from "../formats/zip/records.ts";
import type { Request } from "../runtime/request.ts";
import { type Flags, off } from "./shared/action.ts";
import { layoutFlags, manifestLayout, modeFlag } from "./shared/layout.ts";
import { definePackager } from "./shared/packager.ts";
import { loadStamps, textPairs } from "./shared/stamping.ts";

/** Where the rule puts the files of plain targets, under their short paths. */
const PLAIN = /^\.deps\/(?:external\/[^/]+\/)?/;
/** Where it puts the libraries that native code may need. */
const OFFERED = ".libraries/";
const OFFERED_ROLE = { kind: "library", libdir: "" } as const;
const LISTED_ROLE = { ...OFFERED_ROLE, listed: true } as const;

const text = v.optional(v.string(), "");
const texts = v.optional(v.array(v.string()), []);
const groups = v.optional(v.array(v.strictTuple([v.string(), v.array(v.string())])), []);

const wheelFlags = {
  ...layoutFlags,
  /** Gets the wheel's final name. */
  name_file: v.optional(v.string()),
  mode: modeFlag,
  distribution: v.string(),
  version: v.string(),
  normalize_version: off,
  tags: v.strictTuple([v.string(), v.string(), v.string()]),
  ...v.entriesFromList(["summary", "homepage", "author", "author_email", "license", "license_expression"], text),
  /** A project's, which give way to the wheel's own author and licence. */
  ...v.entriesFromList(["maintainer", "project_license"], text),
  license_files: texts,
  project_urls: v.optional(textPairs, []),
  classifiers: texts,
  python_requires: text,
  description_content_type: text,
  description_file: v.optional(v.string()),
  requires: texts,
  requires_file: v.optional(v.string()),
  extra_requires: groups,
  /** One file for each of `extra_names`. */
  extra_files: texts,
  extra_names: texts,
  entry_points: groups,
  strip_path_prefixes: texts,
  add_path_prefix: text,
  external_libraries: texts,
  compress: v.optional(v.boolean(), true),
};

type WheelFlags = Flags<typeof wheelFlags>;

function ownFieldsOf(request: Request, flags: WheelFlags): OwnWheelFields {
  // Only these are sure to be inputs, whatever the strategy.
  const readable = [flags.requires_file ?? [], flags.extra_files].flat();
  const read = (path: string): Requirement[] => readRequirements(request, path, readable);
  const [pythonTag, abi, platform] = flags.tags;
  return {
    pythonTag,
    abi,
    platform,
    author: flags.author,
    authorEmail: flags.author_email,
    license: flags.license,
    licenseExpression: flags.license_expression,
    licenseFiles: flags.license_files,
    projectUrls: Object.fromEntries(flags.project_urls),
    classifiers: flags.classifiers,
    pythonRequires: flags.python_requires,
    descriptionFile: flags.description_file,
    descriptionContentType: flags.description_content_type,
    requires: flags.requires_file === undefined ? [] : read(flags.requires_file),
    extras: [
      ...extrasOf(flags.extra_requires, "extra_requires"),
      ...flags.extra_names.map((name, index) => [name, read(flags.extra_files[index]!)] as const),
    ],
    entryPoints: flags.entry_points,
    externalLibraries: flags.external_libraries,
  };
}

/** The prefixes are cut here and not by the rule, since one may reach into a tree. */
function placed(entries: readonly Entry[], flags: WheelFlags): Entry[] {
  const files = entries.filter(({ type }) => type !== "dir");
  const laidOut = new Map(files.filter(({ path }) => !PLAIN.test(path)).map(({ path, input }) => [path, input]));
  const hasLibraries = files.some(({ path }) => path.startsWith(OFFERED) || path.startsWith(".deps/_solib_"));
  return files.flatMap((entry) => {
    if (entry.path.startsWith(OFFERED)) return { ...entry, role: OFFERED_ROLE };
    if (!PLAIN.test(entry.path)) return entry;
    const short = entry.path.replace(PLAIN, "");
    const prefix = flags.strip_path_prefixes.find((one) => short.startsWith(one)) ?? "";
    const path = cleanPath(flags.add_path_prefix + short.slice(prefix.length), entry.origin);
    // A layout has the same file at the same path.
    if (entry.input && laidOut.get(path) === entry.input) return [];
    return {
      ...entry,
      path,
      role: hasLibraries && /(?:^|\/)lib[^/]*\.so\b[^/]*$/.test(path) ? LISTED_ROLE : entry.role,
    };
  });
}

export default definePackager(wheelFlags, async (flags, request) => {
  const status = await loadStamps(request, flags);
  const given = { version: status.fill(flags.version, "version"), "normalize-version": flags.normalize_version };
  const version = wheelVersion(request, given);
  // As with py_wheel, a stamped build changes the version alone, and not the times.
  const mtime = ((flags.fixed_mtime ?? flags.mtime_from) === undefined ? undefined : status.mtime) ?? EARLIEST_TIME;
  const stamps = { ...status.withKeys({ final_version: version }), mtime };
  const layout = await manifestLayout(request, flags, { parents: false, mtime, mode: flags.mode, stamps });
  return {
    format: wheel,
    description: {
      name: status.fill(flags.distribution, "distribution"),
      version,
      summary: flags.summary,
      homepage: flags.homepage,
      maintainer: flags.maintainer,
      license: flags.project_license,
      depends: flags.requires,
    },
    source: { ...layout, review: async (planned) => placed(await planned, flags) },
    steps: { mtime },
    fields: ownFieldsOf(request, flags),
    encoding: { compression: flags.compress ? "deflated" : "stored" },
    stamps,
    finish([written]) {
      const name = written?.fields?.get("Filename");
      if (name && flags.name_file !== undefined) request.outputs.create(flags.name_file).write(Buffer.from(name));
    },
  };
});
