// Adding entries to a plan and taking them out, with the directories that they need.
import type { Entry } from "../../model/entry.ts";
import { parentOf, undotted } from "../../common/paths.ts";
import { impliedDirectory } from "../../plan/layout/listing.ts";

/** The new entries follow the others, each after its parents. One whose path is taken is left out. */
export function withAdded(entries: readonly Entry[], added: readonly Entry[]): readonly Entry[] {
  if (added.length === 0) return entries;
  const all = [...entries];
  const taken = new Set(["", ...entries.map(({ path }) => undotted(path))]);
  function add(entry: Entry): void {
    const path = undotted(entry.path);
    if (taken.has(path)) return;
    taken.add(path);
    add(impliedDirectory(parentOf(path), entry));
    all.push(entry);
  }
  added.forEach(add);
  return all;
}

/** A directory that was there only for the removed entries goes too. */
export function without(entries: readonly Entry[], removed: ReadonlySet<Entry>): readonly Entry[] {
  if (removed.size === 0) return entries;
  const parentsOf = (list: Iterable<Entry>): Set<string> => {
    const parents = new Set([""]);
    for (const { path } of list) for (let at = parentOf(path); !parents.has(at); at = parentOf(at)) parents.add(at);
    return parents;
  };
  const emptied = parentsOf(removed);
  const kept = entries.filter((entry) => !removed.has(entry));
  const needed = parentsOf(kept.filter(({ implied, path }) => !implied || !emptied.has(path)));
  return kept.filter(({ implied, path }) => !implied || !emptied.has(path) || needed.has(path));
}
