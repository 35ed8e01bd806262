// Debian's changelog.
import { linesOfNotes, type Release } from "../description.ts";

/** `isSpaced` leaves a line free after each heading, as Debian does and nfpm does not. */
export function formatChangelog(releases: readonly Release[], name: string, isSpaced = false): string {
  const entries = releases.map((release) => {
    const { version, distribution, urgency, author, time } = release;
    return [
      `${name} (${version}) ${distribution || "unstable"}; urgency=${urgency || "low"}`,
      ...(isSpaced ? ["", ...linesOfNotes(release, "  * ", "    ")] : linesOfNotes(release, "  * ", "   - ")),
      "",
      ` -- ${author}  ${new Date(1000 * time).toUTCString().replace("GMT", "+0000")}\n`,
    ].join("\n");
  });
  return entries.join("\n");
}
