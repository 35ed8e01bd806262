// What a package's scripts must know of its configuration and its state.
import { posix } from "node:path";
import { type Entry, isConfiguration } from "../model/entry.ts";
import { PackagingError, quote } from "../common/errors.ts";
import { cleanPath, parentOf, undotted } from "../common/paths.ts";
import type { Report } from "../runtime/report.ts";
import { type ShellLibrary, shellWord } from "./shell.ts";
import { isSystemDirectory } from "./system-directories.ts";

/** Of a configuration file, between two versions. Both paths are absolute. */
export interface Move {
  readonly from: string;
  readonly to: string;
}

export function movesOf(entries: readonly Entry[]): Move[] {
  const moved = entries.filter(({ attributes }) => attributes["moved_from"]);
  const taken = new Map(moved.length > 0 ? entries.map(({ path }) => [undotted(path), "is still in the package"]) : []);
  return moved.flatMap((entry) => {
    const { path, origin, attributes } = entry;
    const refusal = (cause: string): Error =>
      new PackagingError(`${origin}: ${quote(path)} has moved_from, but ${cause}`);
    if (!isConfiguration(entry)) throw refusal("is no configuration file: only a file with config = True keeps edits");
    return [attributes["moved_from"]]
      .flat()
      .map(String)
      .map((given) => {
        const from = cleanPath(given.endsWith("/") ? given + posix.basename(path) : given, `${origin}: moved_from`);
        if (from === "" || /[\0-\x1f]|%\{/.test(from + path))
          throw refusal(`${quote(given)} is not a file's path as it was installed`);
        if (taken.has(from)) throw refusal(`${quote(from)} ${taken.get(from)}`);
        taken.set(from, `already moves to ${quote(path)}`);
        return { from: `/${from}`, to: `/${undotted(path)}` };
      });
  });
}

/** For paths below `$root`. After `move_file FROM TO`, a relative symlink still leads where it did. */
export const MOVE_FUNCTIONS: ShellLibrary = [
  `move_file() {
  target=$(readlink "$root$1") || target=/
  case $target in
    /*) mv -f "$root$1" "$root$2" ;;
    *) ln -sf "$(realpath -ms "\${1%/*}/$target")" "$root$2" && unlink "$root$1" ;;
  esac
}
access_of() { stat -c '%a %u:%g' "$root$1" 2>/dev/null; }
# Where nothing records how a file was shipped, this is the sign that nobody has chosen its mode and owner.
has_usual_access() { [ "$(access_of "$1")" = '644 0:0' ]; }
copy_access() { [ -L "$root$2" ] || { chown -h --reference="$root$1" "$root$2" && chmod --reference="$root$1" "$root$2"; }; }`,
];

export function onMoves(command: string, moves: readonly Move[]): string[] {
  return moves.map(({ from, to }) => `${command} ${shellWord(from)} ${shellWord(to)}`);
}

/** The directories above a path that are not the system's, the nearest first. */
export function ownParentsOf(path: string): string[] {
  const parent = parentOf(path.replace(/^\//, ""));
  return isSystemDirectory(parent) ? [] : [`/${parent}`, ...ownParentsOf(parent)];
}

/** The absolute paths of the directories that go with all that is in them. */
export function purgedOf(entries: readonly Entry[]): string[] {
  return entries
    .filter(({ attributes }) => attributes["purge"] === true)
    .map(({ type, path, origin }) => {
      const refusal = (cause: string): Error =>
        new PackagingError(`${origin}: ${quote(path)} has purge = True, but ${cause}`);
      if (type !== "dir") throw refusal("is no directory; declare its directory with pkg_mkdirs, and set purge there");
      if (isSystemDirectory(undotted(path)))
        throw refusal("is one of the system's directories, which other packages share");
      return `/${undotted(path)}`;
    });
}

/** Lines that create what the package's tmpfiles.d and sysusers.d files declare. By name, so that /etc can override them. */
export function commandsToApply(entries: readonly Entry[]): string[] {
  return Object.entries({ sysusers: "", tmpfiles: "--create " }).flatMap(([kind, flags]) => {
    const place = new RegExp(`^(?:etc|(?:usr/)?lib)/${kind}\\.d/[^/]+\\.conf$`);
    const names = entries
      .filter(({ path }) => place.test(undotted(path)))
      .map(({ path }) => shellWord(posix.basename(path)));
    const command = `systemd-${kind} \${root:+--root="$root"} ${flags}-- ${[...new Set(names)].join(" ")}`;
    return names.length > 0 ? `! command -v systemd-${kind} >/dev/null || ${command}` : [];
  });
}

/** `listed` are absolute paths of configuration files, or of directories of them. */
export function warnOfUnmarked(report: Report, entries: readonly Entry[], listed: readonly string[] = []): void {
  const tops = listed.map((path) => posix.join("/", path.trim(), "/"));
  const isMarked = (entry: Entry): boolean =>
    isConfiguration(entry) ||
    entry.attributes["config"] === false ||
    /ghost|config/.test(String(entry.attributes["rpm_filetag"])) ||
    tops.some((top) => `/${undotted(entry.path)}/`.startsWith(top));
  const [first, ...rest] = entries.filter(
    (entry) => entry.type === "file" && undotted(entry.path).startsWith("etc/") && !isMarked(entry),
  );
  if (!first) return;
  report.warn(
    `${first.origin}: an upgrade will overwrite an administrator's edits to ${quote(first.path)}` +
      `${rest.length > 0 ? ` and ${rest.length} more under /etc` : ""}; set config = True in pkg_attributes to keep them, or config = False`,
  );
}
