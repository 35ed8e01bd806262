// What the types promise, checked again for callers in plain JavaScript.
import * as v from "valibot";
import { contentFrom } from "../model/entry.ts";
import { PackagingError } from "../common/errors.ts";
import { bytesSchema, describeIssue, switchSchema as flag, timeSchema, withoutSlip } from "../common/schema.ts";
import { modeSlip } from "../common/slips.ts";
import { storedName, withSlashes } from "../common/user-paths.ts";
import type { Format } from "../formats/format.ts";
import { stepOptionSchemas } from "../packaging/steps/options.ts";
import { declare, type Declared } from "../plan/layout/manifest.ts";
import type { PackageEntry } from "./types.ts";

export const pathSchema = v.pipe(v.string(), v.nonEmpty("must not be empty"), v.excludes("\0", "must not hold a NUL"));
const texts = v.optional(v.array(v.string()));

const modeSchema = v.pipe(
  v.number(({ received }) => `expected a number such as 0o755, not ${received}`),
  v.integer(),
  withoutSlip((mode: number) => modeSlip(mode, (digits) => `0o${digits}`)),
  v.check(
    (mode) => mode >= 0 && mode <= 0o7777,
    ({ input }) => `expected permission bits such as 0o755, not ${input}; of a stat's mode, give mode & 0o7777`,
  ),
);

const timeOrContent = v.lazy((input) => (input === "content" ? v.string() : timeSchema));

// `declare` checks the owner, as it does a manifest's.
const metadata = {
  ...v.entriesFromList(["uid", "gid", "user", "group"], v.optional(v.unknown())),
  path: v.string(),
  mode: v.optional(modeSchema),
  mtime: v.nullish(timeOrContent),
  attributes: v.optional(v.looseObject({ mtime: v.nullish(timeOrContent) })),
};

const entrySchema = v.variant("type", [
  v.pipe(
    v.strictObject({
      ...metadata,
      type: v.literal("file"),
      source: v.optional(pathSchema),
      content: v.optional(bytesSchema),
    }),
    v.check(
      ({ source, content }) => (source === undefined) !== (content === undefined),
      "a file needs either a source or a content",
    ),
  ),
  v.strictObject({ ...metadata, type: v.literal("tree"), source: pathSchema }),
  v.strictObject({ ...metadata, type: v.literal("symlink"), target: v.string() }),
  v.strictObject({ ...metadata, type: v.literal("dir") }),
]);

const callOptions = {
  threads: v.optional(v.pipe(v.number(), v.integer(), v.minValue(1), v.maxValue(1024))),
  cacheDir: v.optional(pathSchema),
  cacheDiskMib: v.optional(v.pipe(v.number(), v.integer(), v.minValue(0))),
  signal: v.optional(v.instance(AbortSignal)),
  onProgress: v.optional(v.function()),
};

export async function optionsSchemaOf(format: Format): Promise<v.GenericSchema> {
  const entries: v.ObjectEntries = {
    ...callOptions,
    prefix: v.optional(v.string()),
    mtime: v.optional(timeOrContent),
    debugOutput: v.optional(pathSchema),
    preserveSymlinks: flag,
    keepSymlinks: flag,
    preserveMode: flag,
    exclude: texts,
    compression: v.optional(v.picklist(format.compressions)),
    level: v.optional(v.number()),
    ...(format.merge && { merge: v.optional(v.array(pathSchema)) }),
    ...stepOptionSchemas("", format),
    ...(await format.schema?.()),
  };
  return v.strictObject(entries);
}

export const OPTION_SCHEMAS = {
  read: v.strictObject(callOptions),
  extract: v.strictObject({
    ...callOptions,
    ...v.entriesFromList(["sameOwner", "numericOwner", "samePermissions"], flag),
    stripComponents: v.optional(v.pipe(v.number(), v.integer(), v.minValue(0))),
    include: texts,
    exclude: texts,
  }),
};

export function check(schema: v.GenericSchema, value: unknown, name: string): void {
  const checked = v.safeParse(schema, value, { abortEarly: true });
  if (!checked.success) throw new PackagingError(`${name}: ${describeIssue(checked.issues[0])}`);
}

export function declareEntries(entries: Iterable<PackageEntry>): Declared[] {
  if (typeof entries?.[Symbol.iterator] !== "function") throw new PackagingError("entries: expected an iterable");
  const known = new Map();
  return Array.from(entries, (entry, index) => {
    const origin = `entries[${index}]`;
    check(entrySchema, entry, origin);
    const { type, path, mode, uid, gid, user, group, mtime } = entry;
    const named = Object.entries({ mode: mode?.toString(8), uid, gid, user, group, mtime });
    const attributes = { ...entry.attributes, ...Object.fromEntries(named.filter(([, value]) => value !== undefined)) };
    const src = "source" in entry ? entry.source && withSlashes(entry.source) : undefined;
    const target = "target" in entry ? withSlashes(entry.target) : undefined;
    const content = "content" in entry && entry.content !== undefined ? contentFrom(entry.content) : undefined;
    return { ...declare({ type, dest: storedName(path), src, target, origin, attributes }, known), content };
  });
}
