// The shapes of a wheel's metadata, for callers in plain JavaScript. The writer checks the values.
import * as v from "valibot";
import type { SchemasOf } from "../../common/schema.ts";
import type { WheelMetadata } from "./types.ts";

const text = v.optional(v.string());
const texts = v.optional(v.array(v.string()));

export const fieldsSchema = {
  metadata: v.strictObject({
    ...v.entriesFromList(["name", "version"], v.string()),
    ...v.entriesFromList(["summary", "description", "descriptionContentType", "homepage", "author"], text),
    ...v.entriesFromList(["authorEmail", "license", "licenseExpression", "pythonRequires"], text),
    ...v.entriesFromList(["pythonTag", "abi", "platform"], text),
    ...v.entriesFromList(["licenseFiles", "classifiers", "requires", "libraryPaths", "externalLibraries"], texts),
    ...v.entriesFromList(["extras", "entryPoints"], v.optional(v.record(v.string(), v.array(v.string())))),
    projectUrls: v.optional(v.record(v.string(), v.string())),
  } satisfies SchemasOf<WheelMetadata>),
};
