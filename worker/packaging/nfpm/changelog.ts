// The YAML changelog that nfpm takes, which is chglog's.
import * as v from "valibot";
import { USUAL_TIME } from "../../model/entry.ts";
import type { Release } from "../../model/description.ts";
import { time } from "./schema.ts";
import { readYaml } from "./yaml.ts";

const text = v.optional(v.string(), "");

// A changelog also holds what neither format shows, such as commits and their authors.
const releaseSchema = v.object({
  semver: v.string(),
  date: v.optional(time),
  packager: text,
  deb: v.optional(v.object({ urgency: text, distributions: v.optional(v.array(v.string()), []) })),
  changes: v.optional(v.array(v.object({ note: text })), []),
});

/** `maintainer` is the author of a release that names none. */
export function readChangelog(yaml: string, name: string, maintainer: string): Release[] {
  if (yaml.trim() === "") return [];
  return readYaml(yaml, name, v.array(releaseSchema)).map(({ semver, date, packager, deb, changes }) => ({
    version: semver,
    time: date ?? USUAL_TIME,
    author: packager || maintainer,
    notes: changes.map(({ note }) => note),
    distribution: deb?.distributions.join(" "),
    urgency: deb?.urgency,
  }));
}
