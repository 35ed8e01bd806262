// The shapes of a deb's and an rpm's metadata. The writers check the values.
import * as v from "valibot";
import { DIGEST_NUMBERS, RELATION_KINDS, SCRIPTLET_NAMES } from "../formats/rpm/tags.ts";
import { TRIGGER_KINDS } from "../formats/rpm/triggers.ts";
import { timeSlip } from "../common/slips.ts";

/** Refuses what `slip` finds a sentence for. */
export function withoutSlip<Input>(slip: (value: Input) => string | undefined) {
  return v.check<Input, (issue: v.CheckIssue<Input>) => string>(
    (value) => slip(value) === undefined,
    ({ input }) => slip(input)!,
  );
}

export const timeSchema = v.pipe(
  v.number(({ input, received }) => {
    const hint = input instanceof Date ? "; give Math.floor(date.getTime() / 1000)" : "";
    return `expected seconds since 1970, not ${received}${hint}`;
  }),
  withoutSlip(timeSlip),
  v.integer(({ input }) => `expected whole seconds, not ${input}; round it with Math.floor`),
);

const text = v.optional(v.string());
const texts = v.optional(v.array(v.string()));
const number = v.optional(v.number());

export const controlSchema = v.strictObject({
  ...v.entriesFromList(["package", "version", "maintainer", "description"], v.string()),
  ...v.entriesFromList(["architecture", "section", "priority", "homepage", "license", "builtUsing"], text),
  ...v.entriesFromList(["depends", "preDepends", "recommends", "suggests", "enhances"], texts),
  ...v.entriesFromList(["conflicts", "breaks", "replaces", "provides"], texts),
  installedSize: number,
  extraFields: v.optional(v.array(v.strictTuple([v.string(), v.string()]))),
});

const scriptletSchema = v.union([v.string(), v.strictObject({ script: text, interpreter: texts })]);

const triggerSchema = v.strictObject({
  kind: v.picklist(TRIGGER_KINDS),
  on: v.array(v.string()),
  script: v.string(),
  interpreter: text,
  priority: number,
});

const customTagSchema = v.variant("type", [
  v.strictObject({ tag: v.number(), type: v.literal("string"), value: v.string() }),
  v.strictObject({ tag: v.number(), type: v.literal("strings"), value: v.array(v.string()) }),
  v.strictObject({ tag: v.number(), type: v.picklist(["int16", "int32", "int64"]), value: v.array(v.number()) }),
  v.strictObject({ tag: v.number(), type: v.literal("binary"), value: v.instance(Uint8Array) }),
]);

export const rpmMetadataSchema = v.strictObject({
  ...v.entriesFromList(["name", "version"], v.string()),
  ...v.entriesFromList(["release", "architecture", "os", "summary", "description", "license", "group", "url"], text),
  ...v.entriesFromList(["bugUrl", "vcs", "vendor", "packager", "distribution", "buildHost", "sourceRpm"], text),
  epoch: number,
  buildTime: v.optional(timeSchema),
  ...v.entriesFromList([...RELATION_KINDS, "prefixes", "documentationDirectories"], texts),
  triggers: v.optional(v.array(triggerSchema)),
  autoDependencies: v.optional(
    v.strictObject(
      v.entriesFromList(["requiresExclude", "providesExclude", "requiresExcludeFrom", "providesExcludeFrom"], texts),
    ),
  ),
  fileDigest: v.optional(v.picklist(Object.keys(DIGEST_NUMBERS))),
  requiresContextual: v.optional(v.record(v.string(), v.array(v.string()))),
  scriptlets: v.optional(v.record(v.picklist(SCRIPTLET_NAMES), v.optional(scriptletSchema))),
  changelog: v.optional(v.array(v.strictObject({ time: timeSchema, author: v.string(), text: v.string() }))),
  customTags: v.optional(v.array(customTagSchema)),
  conventions: v.optional(v.picklist(["rpmbuild", "rpmpack"])),
});
