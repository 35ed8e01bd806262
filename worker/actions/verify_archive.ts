import { posix } from "node:path";
import * as v from "valibot";
import type { Entry } from "../model/entry.ts";
import { PackagingError, quote } from "../common/errors.ts";
import { trimSlashes } from "../common/paths.ts";
import { compilePythonRegex } from "../common/python-regex.ts";
import { mapSchema } from "../common/schema.ts";
import { readArchive } from "../packaging/reading/archive.ts";
import { defineAction, type Flags } from "./shared/action.ts";

/** How many names a failure shows, as a hint of what the archive does hold. */
const NAMES_SHOWN = 20;

const texts = v.optional(v.array(v.string()), []);
const bound = v.pipe(v.number(), v.integer());

const schemas = {
  /** Several are the layers of an image, or an rpm and its sub-packages, and are checked as one. */
  archive: v.union([v.string(), v.array(v.string())]),
  min_size: v.optional(bound, 1),
  max_size: v.optional(bound, -1),
  must_contain: texts,
  must_not_contain: texts,
  must_contain_regex: texts,
  must_not_contain_regex: texts,
  verify_links: v.optional(mapSchema(v.string()), {}),
};

/** A deb spells a name `./etc/a` and an rpm `/etc/a`. A check that something is absent must hold for each spelling. */
function bare(name: string): string {
  return trimSlashes(posix.normalize(`/${name}`));
}

function spellingsOf(name: string): string[] {
  return name === "" ? [] : [name, `./${name}`, `/${name}`];
}

function* findProblems(checks: Flags<typeof schemas>, entries: readonly Entry[]): Generator<string> {
  const byName = new Map(entries.map((entry) => [entry.path, entry]));
  const names = [...byName.keys()];
  const count = entries.length;
  if (count < checks.min_size) yield `min_size is ${checks.min_size}, but the number of entries is ${count}`;
  if (checks.max_size > 0 && count > checks.max_size) {
    yield `max_size is ${checks.max_size}, but the number of entries is ${count}`;
  }
  for (const name of checks.must_contain) if (!byName.has(name)) yield `must_contain: ${quote(name)} is missing`;
  const bareNames = new Set(names.map(bare));
  for (const name of checks.must_not_contain) {
    if (bareNames.has(bare(name))) yield `must_not_contain: ${quote(name)} is there`;
  }
  for (const pattern of checks.must_contain_regex) {
    if (!names.some(compilePythonRegex(pattern))) yield `must_contain_regex: no name matches ${quote(pattern)}`;
  }
  for (const pattern of checks.must_not_contain_regex) {
    const matches = compilePythonRegex(pattern);
    const name = names.find((stored) => matches(stored) || spellingsOf(bare(stored)).some(matches));
    if (name !== undefined) yield `must_not_contain_regex: ${quote(name)} matches ${quote(pattern)}`;
  }
  for (const [name, wanted] of checks.verify_links) {
    const { type, target } = byName.get(name) ?? {};
    if (type === undefined) yield `verify_links: ${quote(name)} is missing`;
    else if (target === undefined) yield `verify_links: ${quote(name)} is a ${type}, not a link`;
    else if (target !== wanted) yield `verify_links: ${quote(name)} points to ${quote(target)}, not ${quote(wanted)}`;
  }
}

export default defineAction(schemas, async (flags, request) => {
  const archives = [flags.archive].flat();
  const entries: Entry[] = [];
  for (const path of archives) {
    for (const { entry } of (await readArchive(request, path, { headersOnly: true })).members) entries.push(entry);
  }
  const problems = [...findProblems(flags, entries)];
  if (problems.length === 0) return;
  const held = entries.slice(0, NAMES_SHOWN).map(({ path }) => quote(path));
  if (entries.length > NAMES_SHOWN) held.push(`and ${entries.length - NAMES_SHOWN} more`);
  const details = [...problems, `it holds ${held.join(", ") || "nothing"}`];
  throw new PackagingError(`${archives.join(", ")} ${archives.length > 1 ? "are" : "is"} not as expected:`, {
    details,
  });
});
