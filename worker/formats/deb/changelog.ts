// Debian's changelog.
import { linesOfNotes, type Release } from "../shared/info.ts";

export function formatChangelog(releases: readonly Release[], name: string): string {
  const entries = releases.map((release) => {
    const { version, distribution, urgency, author, time } = release;
    return [
      `${name} (${version}) ${distribution || "unstable"}; urgency=${urgency || "low"}`,
      ...linesOfNotes(release, "  * ", "   - "),
      "",
      ` -- ${author}  ${new Date(1000 * time).toUTCString().replace("GMT", "+0000")}\n`,
    ].join("\n");
  });
  return entries.join("\n");
}
