// The shapes of an rpm's fields, for callers in plain JavaScript. The writer checks the values.
import * as v from "valibot";
import { type SchemasOf, timeSchema } from "../../common/schema.ts";
import { DIGEST_NUMBERS, RELATION_KINDS, SCRIPTLET_NAMES } from "./tags.ts";
import { TRIGGER_KINDS } from "./triggers.ts";
import type { RpmMetadata } from "./types.ts";

const text = v.optional(v.string());
const texts = v.optional(v.array(v.string()));
const number = v.optional(v.number());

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

const metadataSchema = v.strictObject({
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
} satisfies SchemasOf<RpmMetadata>);

export const fieldsSchema = { metadata: metadataSchema };
