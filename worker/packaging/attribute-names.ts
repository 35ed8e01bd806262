// The set of attributes is open, so a misspelled one would be dropped in silence.
import type { Entry } from "../model/entry.ts";
import { quote } from "../common/errors.ts";
import type { Report } from "../runtime/report.ts";

const KNOWN =
  "mode modes user group uid gid mtime stamp xattrs capabilities zip_compression rpm_filetag config strip runpath owned moved_from purge";
/** What other tools call them. */
const SYNONYMS = new Map(
  Object.entries({
    user: "owner ownername username uname",
    group: "groupname gname",
    mode: "perm perms permissions chmod filemode",
    mtime: "timestamp",
    capabilities: "caps",
    rpm_filetag: "filetag",
    config: "conffile",
    runpath: "rpath",
  }).flatMap(([meant, names]) => names.split(" ").map((name) => [name, meant])),
);

/** The entries that differ from the one before in their role or attributes. Neighbours mostly share those objects. */
export function samplesOf(entries: readonly Entry[]): Entry[] {
  let last: Entry | undefined;
  return entries.filter(
    (entry) => (entry.attributes !== last?.attributes || entry.role !== last.role) && (last = entry),
  );
}

/** Each name, with the first entry that has it. */
function attributesInUse(entries: readonly Entry[]): Map<string, Entry> {
  const names = new Map<string, Entry>();
  for (const entry of samplesOf(entries)) {
    for (const name in entry.attributes)
      if (entry.attributes[name] !== null && !names.has(name)) names.set(name, entry);
  }
  return names;
}

/** One letter is missing, extra or wrong, or two are swapped. The first is right. */
function isNear(a: string, b: string): boolean {
  let at = 0;
  while (at < a.length && a[at] === b[at]) at++;
  const agree = (inA: number, inB: number): boolean => a.slice(at + inA) === b.slice(at + inB);
  const isSwap = a[at] === b[at + 1] && a[at + 1] === b[at] && agree(2, 2);
  return at > 0 && (agree(1, 0) || agree(0, 1) || agree(1, 1) || isSwap);
}

export function warnOfNearMisses(report: Report, entries: readonly Entry[]): void {
  const known = KNOWN.split(" ");
  for (const [name, { origin }] of attributesInUse(entries)) {
    if (known.includes(name)) continue;
    const plain = name.toLowerCase().replaceAll(/[_-]/g, "");
    const meant =
      SYNONYMS.get(plain) ??
      known.find((key) => (key.length > 3 ? isNear(plain, key.replaceAll("_", "")) : key === plain));
    if (meant) report.warn(`${origin}: no format reads the attribute ${quote(name)}; did you mean ${meant}?`);
  }
}
