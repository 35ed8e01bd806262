// What a package makes of the planned entries: which are configuration, and which directories it owns.
import { storedName } from "../../common/user-paths.ts";
import type { Entry } from "../../common/entry.ts";
import { PackagingError, quote } from "../../common/errors.ts";
import { cleanPath, parentOf } from "../../common/paths.ts";
import type { Spec } from "../../cli/package/spec.ts";
import { isSystemDirectory } from "../../formats/shared/system-directories.ts";

/** A test for the entries at or below any of `paths`, each of which must hold one of the `type`. */
function selector(entries: readonly Entry[], type: Entry["type"], flag: string, paths: readonly string[] = []) {
  const tests = paths.map((given) => {
    const top = cleanPath(storedName(given), flag);
    const test = ({ path, type: own }: Entry) =>
      own === type && (top === "" || path === top || path.startsWith(`${top}/`));
    if (entries.some(test)) return test;
    throw new PackagingError(`${flag}: the package has no ${type === "dir" ? "directory" : type} at ${quote(given)}`);
  });
  return (entry: Entry) => tests.some((test) => test(entry));
}

export function isConfiguration({ type, attributes }: Entry): boolean {
  return type === "file" && String(attributes["rpm_filetag"]).startsWith("%config");
}

/** An rpm installs a directory that it does not own only for what is in it, as root's and with mode 0755. */
export function arrangeEntries(entries: readonly Entry[], spec: Spec): Entry[] {
  const isChosenFile = selector(entries, "file", "--config-files", spec["config-files"]);
  const isChosenDirectory = selector(entries, "dir", "--directories", spec.directories);
  const parents = new Set(entries.map(({ path }) => parentOf(path)));
  return entries.map((entry) => {
    const { path, mode, user, group, attributes } = entry;
    if (isChosenFile(entry)) return { ...entry, attributes: { ...attributes, rpm_filetag: "%config(noreplace)" } };
    if (!entry.implied) return entry;
    if (isSystemDirectory(path)) return { ...entry, mode: 0o755, uid: 0, gid: 0, user: "", group: "" };
    const isOrdinary = mode === 0o755 && (user || "root") === "root" && (group || "root") === "root";
    return isOrdinary && parents.has(path) && !isChosenDirectory(entry) ? entry : { ...entry, implied: false };
  });
}
