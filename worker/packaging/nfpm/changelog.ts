// The YAML changelog that nfpm takes, which is chglog's.
import * as v from "valibot";
import { USUAL_TIME } from "../../common/entry.ts";
import type { ChangelogEntry } from "../../formats/rpm/changelog.ts";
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

export type Release = v.InferOutput<typeof releaseSchema>;

export function readChangelog(yaml: string, name: string): Release[] {
  return yaml.trim() === "" ? [] : readYaml(yaml, name, v.array(releaseSchema));
}

function linesOfNotes({ changes }: Release, first: string, further: string): string[] {
  return changes.flatMap(({ note }) => {
    const [subject = "", ...body] = note.split("\n");
    return [first + subject, ...body.filter((line) => line.trim() !== "").map((line) => further + line)];
  });
}

export function debianChangelog(releases: readonly Release[], name: string, maintainer: string): string {
  const entries = releases.map((release) => {
    const { semver, deb, packager, date = USUAL_TIME } = release;
    return [
      `${name} (${semver}) ${deb?.distributions.join(" ") || "unstable"}; urgency=${deb?.urgency || "low"}`,
      ...linesOfNotes(release, "  * ", "   - "),
      "",
      ` -- ${packager || maintainer}  ${new Date(1000 * date).toUTCString().replace("GMT", "+0000")}\n`,
    ].join("\n");
  });
  return entries.join("\n");
}

export function rpmChangelog(releases: readonly Release[], maintainer: string): ChangelogEntry[] {
  const entries = releases.map((release) => ({
    time: release.date ?? USUAL_TIME,
    author: `${release.packager || maintainer} - ${release.semver}`,
    text: linesOfNotes(release, "- ", "").join("\n"),
  }));
  return entries.sort((a, b) => b.time - a.time);
}
