// The shapes of a deb's fields, for callers in plain JavaScript. The writer checks the values.
import * as v from "valibot";
import { bytesSchema, type SchemasOf } from "../../common/schema.ts";
import type { DebControl } from "./types.ts";
import { DEB_SCRIPTS, DEB_TEXTS } from "./writer.ts";

const text = v.optional(v.string());
const texts = v.optional(v.array(v.string()));
const number = v.optional(v.number());

const controlSchema = v.strictObject({
  ...v.entriesFromList(["package", "version", "maintainer", "description"], v.string()),
  ...v.entriesFromList(["architecture", "section", "priority", "homepage", "license", "builtUsing"], text),
  ...v.entriesFromList(["depends", "preDepends", "recommends", "suggests", "enhances"], texts),
  ...v.entriesFromList(["conflicts", "breaks", "replaces", "provides"], texts),
  installedSize: number,
  extraFields: v.optional(v.array(v.strictTuple([v.string(), v.string()]))),
} satisfies SchemasOf<DebControl>);

export const fieldsSchema = {
  control: controlSchema,
  conffiles: texts,
  shlibsFrom: texts,
  members: v.optional(v.record(v.picklist([...DEB_SCRIPTS, ...DEB_TEXTS, "rules"]), bytesSchema)),
};
