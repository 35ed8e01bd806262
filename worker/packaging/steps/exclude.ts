import { compileExcludes } from "../../common/glob.ts";
import { undotted } from "../../common/paths.ts";
import type { Entry } from "../../model/entry.ts";
import { without } from "./edit.ts";
import { mainStep } from "./step.ts";

/** If a file is gone, the first hard link to it that stays takes its place. */
function withoutLinksTo(removed: ReadonlySet<Entry>, kept: readonly Entry[]): readonly Entry[] {
  if (!kept.some(({ type }) => type === "hardlink")) return kept;
  const gone = new Map([...removed].map((entry) => [undotted(entry.path), entry]));
  const heirs = new Map<Entry, string>();
  return kept.map((link) => {
    if (link.type !== "hardlink") return link;
    let target = link.target!;
    let file = gone.get(undotted(target));
    for (const seen = new Set(); file?.type === "hardlink" && !seen.has(file); file = gone.get(undotted(target))) {
      seen.add(file);
      target = file.target!;
    }
    if (!file || heirs.has(file)) return { ...link, target: (file && heirs.get(file)) ?? target };
    heirs.set(file, link.path);
    return { ...file, path: link.path };
  });
}

export default mainStep((entries, { options }) => {
  const isExcluded = compileExcludes(options.exclude!);
  const removed = new Set(entries.filter(({ path }) => isExcluded(undotted(path))));
  return withoutLinksTo(removed, without(entries, removed));
});
