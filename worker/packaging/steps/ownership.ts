// What a package makes of the planned entries: which are configuration, and which directories it owns.
import { storedName } from "../../common/user-paths.ts";
import { type Entry, ROOTS_OWN } from "../../common/entry.ts";
import { PackagingError, quote } from "../../common/errors.ts";
import { cleanPath, parentOf, undotted } from "../../common/paths.ts";
import { isSystemDirectory, standardModeOf } from "../../formats/shared/system-directories.ts";
import { DIRECTORY_MODE } from "../../plan/layout/listing.ts";
import { mainStep } from "./step.ts";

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

function isNamedRoot({ user, group }: Entry): boolean {
  return (user || "root") === "root" && (group || "root") === "root";
}

function isRoots(entry: Entry): boolean {
  return entry.uid === 0 && entry.gid === 0 && isNamedRoot(entry);
}

/** Whoever owns the first file in `/etc/sudoers.d` must not get the directory. */
function asSystems(entry: Entry, path: string, isLayer: boolean): Entry {
  const mode = isLayer ? standardModeOf(path) : DIRECTORY_MODE;
  return entry.mode === mode && isRoots(entry) ? entry : { ...entry, ...ROOTS_OWN, mode };
}

export default mainStep((entries, { format, options: { configFiles, ownedDirectories } }) => {
  const isChosenFile = selector(entries, "file", "--config-files", configFiles);
  const isChosenDirectory = selector(entries, "dir", "--directories", ownedDirectories);
  const parents = ownedDirectories && new Set(entries.map(({ path }) => parentOf(path)));
  return entries.map((entry) => {
    if (configFiles && isChosenFile(entry)) {
      return { ...entry, attributes: { ...entry.attributes, rpm_filetag: "%config(noreplace)" } };
    }
    if (!entry.implied) return entry;
    const path = undotted(entry.path);
    if (isSystemDirectory(path)) return asSystems(entry, path, format.installs === "layer");
    if (!parents) return entry;
    // An rpm installs a directory that it does not own only for what is in it, as root's and with mode 0755.
    const isOrdinary = entry.mode === DIRECTORY_MODE && isNamedRoot(entry);
    return isOrdinary && parents.has(path) && !isChosenDirectory(entry) ? entry : { ...entry, implied: false };
  });
});
