import * as v from "valibot";
import type { Entry } from "../model/entry.ts";
import { cleanPath } from "../common/paths.ts";
import { wheel } from "../formats/wheel/format.ts";
import { checkedVersion, stemOf, type WheelFields, wheelName } from "../formats/wheel/metadata.ts";
import { type Requirement, requirementsIn } from "../formats/wheel/requirements.ts";
import { versionFromGit } from "../formats/wheel/version.ts";
import { EARLIEST_TIME } from "../formats/zip/records.ts";
import type { Stamps } from "../plan/stamps/stamps.ts";
import type { Request } from "../runtime/request.ts";
import { type Flags, off } from "./shared/action.ts";
import { layoutFlags, manifestLayout, modeFlag } from "./shared/layout.ts";
import { definePackager } from "./shared/packager.ts";
import { loadStamps, textPairs } from "./shared/stamping.ts";

/** Where the rule puts the files of plain targets, under their short paths. */
const PLAIN = /^\.deps\/(?:external\/[^/]+\/)?/;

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
  headers: v.optional(textPairs, []),
  description_file: v.optional(v.string()),
  requires: texts,
  requires_file: v.optional(v.string()),
  extra_requires: groups,
  /** One file for each of `extra_names`. */
  extra_files: texts,
  extra_names: texts,
  entry_points: groups,
  strip_path_prefixes: texts,
  add_path_prefix: v.optional(v.string(), ""),
  compress: v.optional(v.boolean(), true),
};

type WheelFlags = Flags<typeof wheelFlags>;

function fieldsOf(request: Request, flags: WheelFlags, stamps: Stamps): WheelFields {
  const read = (path: string): Requirement[] => requirementsIn(request.disk.readText(path), path);
  const version = stamps.fill(flags.version, "version");
  return {
    name: stamps.fill(flags.distribution, "distribution"),
    version: flags.normalize_version
      ? versionFromGit(version, (text) => request.report.warn(text))
      : checkedVersion(version),
    tags: flags.tags,
    headers: flags.headers,
    description: flags.description_file === undefined ? "" : request.disk.readText(flags.description_file),
    requires:
      flags.requires_file === undefined
        ? flags.requires.map((text) => ({ text, origin: "requires", isVerbatim: true }))
        : read(flags.requires_file),
    extras: [
      ...flags.extra_requires.map(
        ([name, own]) => [name, own.map((text) => ({ text, origin: "extra_requires" }))] as const,
      ),
      ...flags.extra_names.map((name, index) => [name, read(flags.extra_files[index]!)] as const),
    ],
    entryPoints: flags.entry_points,
  };
}

/** The prefixes are cut here and not by the rule, since one may reach into a tree. */
function placed(entry: Entry, flags: WheelFlags, stem: string): Entry {
  if (/^\.(?:data|dist-info)\//.test(entry.path)) return { ...entry, path: stem + entry.path };
  if (!PLAIN.test(entry.path)) return entry;
  const path = entry.path.replace(PLAIN, "");
  const prefix = flags.strip_path_prefixes.find((one) => path.startsWith(one)) ?? "";
  return { ...entry, path: cleanPath(flags.add_path_prefix + path.slice(prefix.length), entry.origin) };
}

export default definePackager(wheelFlags, async (flags, request) => {
  const status = await loadStamps(request, flags);
  const fields = fieldsOf(request, flags, status);
  const [name, stem] = [wheelName(fields), stemOf(fields)];
  // As with py_wheel, a stamped build changes the version alone, and not the times.
  const mtime = ((flags.fixed_mtime ?? flags.mtime_from) === undefined ? undefined : status.mtime) ?? EARLIEST_TIME;
  const stamps = { ...status.withKeys({ final_version: fields.version }), mtime };
  const layout = await manifestLayout(request, flags, { parents: false, mtime, mode: flags.mode, stamps });
  return {
    format: wheel,
    description: { name: fields.name, version: fields.version },
    source: {
      ...layout,
      review: async (planned) =>
        (await planned).filter(({ type }) => type !== "dir").map((entry) => placed(entry, flags, stem)),
    },
    steps: { mtime },
    fields,
    encoding: { compression: flags.compress ? "deflated" : "stored" },
    stamps,
    finish() {
      if (flags.name_file !== undefined) request.outputs.create(flags.name_file).write(Buffer.from(name));
    },
  };
});
