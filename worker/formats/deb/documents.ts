// Debian wants a project's own changelog compressed, and under one name.
import type { Entry } from "../../model/entry.ts";
import { roleOf } from "../../model/roles.ts";
import { gzipped } from "../../pipeline/stream.ts";
import type { Request } from "../../runtime/request.ts";
import type { DebControl } from "./types.ts";

const CHANGELOG = /\/change(?:-?log|s)(?:\.(?:txt|md|rst|adoc|html))?(?:\.gz)?$/i;

export async function withUpstreamChangelog(
  request: Request,
  entries: readonly Entry[],
  control: DebControl,
): Promise<readonly Entry[]> {
  const changed = new Map<Entry, Entry>();
  const logs = entries.filter(
    (one) => roleOf(one, "document")?.type === "doc" && one.content && CHANGELOG.test(one.path),
  );
  const taken = new Set(logs.length > 0 ? entries.map(({ path }) => path) : []);
  for (const entry of logs) {
    // A version without a revision has given the plain name to the package's own changelog.
    const name = /\.html/i.test(entry.path)
      ? "changelog.html"
      : control.version.includes("-")
        ? "changelog"
        : "changelog.upstream";
    const path = [entry.path.replace(CHANGELOG, `/${name}.gz`), `${entry.path}.gz`].find((one) => !taken.has(one));
    const isCompressed = entry.path.endsWith(".gz");
    if (path === undefined || (isCompressed && path.endsWith(".gz.gz"))) continue;
    taken.add(path);
    changed.set(entry, {
      ...entry,
      path,
      content: isCompressed ? entry.content : await gzipped(request, entry.content!),
    });
  }
  return changed.size === 0 ? entries : entries.map((entry) => changed.get(entry) ?? entry);
}
