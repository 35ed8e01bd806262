// Joins the licences of a format that has one file for them all, such as a deb's `copyright`.
import { posix } from "node:path";
import { contentFrom, type Entry, sizeOf } from "../../model/entry.ts";
import { groupBy } from "../../common/groups.ts";
import { roleOf } from "../../model/roles.ts";
import { readPart } from "../../runtime/content.ts";
import type { Request } from "../../runtime/request.ts";

/** In the plan, it stands between that file's path and each licence's own name. */
export const JOINED_LICENSE = " from ";

function joined(request: Request, path: string, licenses: readonly Entry[]): Entry[] {
  const read = (entry: Entry): Buffer =>
    entry.content ? readPart(request.disk.root, entry.content, 0, sizeOf(entry)) : Buffer.alloc(0);
  const nameOf = (entry: Entry): string => posix.basename(entry.path).split(JOINED_LICENSE).at(-1)!;
  // More text would spoil Debian's machine-readable format, so the others then lie beside that file.
  const main = licenses.length === 1 ? licenses[0] : licenses.find((one) => read(one).toString().startsWith("Format:"));
  if (main) {
    const beside = (one: Entry): string => posix.join(path, "..", nameOf(one));
    return licenses.map((one) => ({
      ...one,
      path: one === main ? path : beside(one) === path ? `${path}.other` : beside(one),
    }));
  }
  const texts = licenses.flatMap((one, index) => [
    Buffer.from(`${index > 0 ? "\n\n" : ""}==== ${nameOf(one)} ====\n\n`),
    read(one),
  ]);
  return [{ ...licenses[0]!, path, content: contentFrom(Buffer.concat(texts)) }];
}

export function withJoinedLicenses(request: Request, entries: readonly Entry[]): readonly Entry[] {
  const licenses = entries.filter((entry) => entry.type === "file" && roleOf(entry, "document")?.type === "license");
  const changed = new Map<Entry, Entry[]>();
  for (const [path, group] of groupBy(licenses, (one) => one.path.replace(/(?<=\/copyright) from [^/]*$/, ""))) {
    if (group.every((one) => one.path === path)) continue;
    group.forEach((one, index) => changed.set(one, index === 0 ? joined(request, path, group) : []));
  }
  return changed.size === 0 ? entries : entries.flatMap((entry) => changed.get(entry) ?? entry);
}
