import { type Entry, isConfiguration, sizeOf } from "../../model/entry.ts";
import { undotted } from "../../common/paths.ts";
import type { Part } from "../../formats/format.ts";
import type { Request } from "../../runtime/request.ts";
import { groupBy } from "../../common/groups.ts";
import { metadataOf } from "../../plan/layout/listing.ts";
import { hashAll } from "./hashes.ts";
import type { Step } from "./step.ts";

function groupsOf(entries: Iterable<Entry>, keyOf: (entry: Entry) => string): Entry[][] {
  return [...groupBy(entries, keyOf).values()];
}

/** Turns each file that repeats an earlier one's content and attributes into a hard link to it. */
async function deduplicate(
  request: Request,
  entries: readonly Entry[],
  isInstalled: boolean,
  onlyApps: boolean,
): Promise<Entry[]> {
  // An empty file would save nothing, and a path that is written twice is no safe target.
  const files = groupsOf(entries, ({ path }) => undotted(path))
    .flatMap((group) => (group.length === 1 ? group : []))
    .filter((entry) => entry.type === "file" && sizeOf(entry) > 0 && (!onlyApps || entry.role?.kind === "app"))
    // An edit to a configuration file must not reach another.
    .filter((entry) => !isInstalled || (!isConfiguration(entry) && !entry.path.startsWith("etc/")));
  const alike = groupsOf(files, (file) =>
    JSON.stringify([sizeOf(file), metadataOf(file), isInstalled && file.attributes["rpm_filetag"]]),
  ).filter((group) => group.length > 1);
  const hashes = await hashAll(
    request,
    alike.flat().map(({ content }) => content!),
  );
  const links = new Map<Entry, Entry>();
  for (const [first, ...others] of alike.flatMap((group) => groupsOf(group, ({ content }) => hashes.get(content!)!))) {
    for (const file of others) {
      links.set(file, { ...file, type: "hardlink", target: first!.path, content: undefined, pax: undefined });
    }
  }
  return entries.map((entry) => links.get(entry) ?? entry);
}

export default (async (parts, { request, format, options }) => {
  const done: Part[] = [];
  for (const part of parts) {
    done.push({
      ...part,
      entries: await deduplicate(request, part.entries, format.installs === "package", !options.deduplicate),
    });
  }
  return done;
}) satisfies Step;
