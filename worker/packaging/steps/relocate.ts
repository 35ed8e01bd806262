// Moves a layout that is meant for a system's root into one directory, where it runs wherever that is unpacked.
import { posix } from "node:path";
import { contentFrom, type Entry } from "../../model/entry.ts";
import { joinPaths, parentOf, undotted } from "../../common/paths.ts";
import { withDebianDirectories } from "../../linux/directory-macros.ts";
import { roleOf } from "../../model/roles.ts";
import { TreeListing } from "../../plan/layout/listing.ts";
import { readPart } from "../../runtime/content.ts";
import { mainStep } from "./step.ts";

function moved(path: string): string {
  return path
    .replace(/^usr(?:\/local)?(?:\/|$)/, "")
    .replace(/^sbin(?=\/|$)/, "bin")
    .replace(/^lib(?:64|\/[a-z\d_]+-linux-[a-z\d]+)(?=\/|$)/, "lib");
}

/** The way from the file at `from` to `target` after both have moved. What lies outside the package stays absolute. */
function wayTo(target: string, from: string, held: ReadonlySet<string>): string {
  const meant = posix.resolve("/", parentOf(from), target).slice(1);
  if (target.startsWith("/") && !held.has(meant)) return target;
  const way = posix.relative(`/${parentOf(moved(from))}`, `/${moved(meant)}`) || ".";
  return posix.normalize(target) === way ? target : way;
}

function movedSearchPath(given: string, from: string, held: ReadonlySet<string>): string {
  const directory = withDebianDirectories(given, "", "all");
  const relative = /^\$(?:ORIGIN|\{ORIGIN\})(\/.*)?$/s.exec(directory);
  if (!relative && !directory.startsWith("/")) return directory;
  const way = wayTo(relative ? `.${relative[1] ?? ""}` : directory, from, held);
  return way.startsWith("/") ? way : `$ORIGIN/${posix.normalize(way)}`.replace(/\/\.?$/, "");
}

/** The line of rules/private/app/launcher.bzl that leads from a command to its application. */
const LAUNCHERS_WAY = /(?<=^pkg_path=\$\{pkg_path%\/\*\}\/').*(?='$)/m;

export default mainStep((entries, { request, format, options }) => {
  const top = options.relocateTo!;
  const within = (path: string): string => posix.relative(`/${top}`, `/${path}`);
  const held = new Set(entries.map(({ path }) => within(path)));
  const listing = new TreeListing(request, { parents: format.stores.parents });
  for (const entry of entries) {
    const from = within(entry.path);
    if (from === "" || /^\.\.(?:\/|$)/.test(from)) {
      listing.add({ ...entry, path: undotted(entry.path) }, "yield");
      continue;
    }
    const path = joinPaths(top, moved(from));
    let one: Entry = { ...entry, path };
    if (entry.type === "hardlink") one = { ...one, target: joinPaths(top, moved(within(entry.target!))) };
    if (entry.type === "symlink") {
      one = { ...one, target: wayTo(entry.target!, from, held) };
      // Such as usr/bin/tool -> ../sbin/tool, which would now lead to itself.
      if (posix.resolve("/", parentOf(path), one.target!) === `/${path}`) continue;
    }
    if (entry.content && roleOf(entry, "app")?.command) {
      const script = readPart(request.disk.root, entry.content, 0, entry.content.size).toString();
      one = { ...one, content: contentFrom(script.replace(LAUNCHERS_WAY, (way) => wayTo(way, from, held))) };
    }
    const { runpath } = entry.attributes;
    if (Array.isArray(runpath)) {
      const directories = runpath.map((directory) => movedSearchPath(String(directory), from, held));
      one = { ...one, attributes: { ...entry.attributes, runpath: directories } };
    }
    if (path !== top) listing.add(one, entry.type === "dir" ? "yield" : "settle");
  }
  return listing.finish();
});
