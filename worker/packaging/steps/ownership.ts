// What a package makes of the planned entries: which are configuration, and which directories it owns.
import { storedName } from "../../common/user-paths.ts";
import { type Entry, ROOTS_OWN, USUAL_TIME } from "../../model/entry.ts";
import { PackagingError, quote } from "../../common/errors.ts";
import { cleanPath, parentOf, undotted } from "../../common/paths.ts";
import { isSystemDirectory, mustBeDirectory, standardModeOf } from "../../linux/system-directories.ts";
import { DIRECTORY_MODE } from "../../plan/layout/listing.ts";
import type { Request } from "../../runtime/request.ts";
import { mainStep, type StepContext } from "./step.ts";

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

/** Such as `usr/bin`, where `usr/bin/` was meant. */
function checkNoFileIsSystems(entries: readonly Entry[], { request, options }: StepContext): void {
  const file = entries.find(({ type, path }) => type === "file" && mustBeDirectory(undotted(path)));
  if (!file) return;
  const problem =
    `${file.origin}: ${quote(file.path)} is a file here but one of the system's directories, so it cannot be installed. ` +
    `If it is to go in there, the last slash of ${quote(`${file.path}/`)} is missing, or its own name`;
  if (options.isStrict) throw new PackagingError(problem);
  request.report.warn(problem);
}

/** dpkg and rpm look an owner up by its name, and take root for one that they do not find. */
function warnOfFalseNames(entries: readonly Entry[], request: Request): void {
  const isFalse = (name: string, id: number): boolean => name !== "" && id === 0 && /^[1-9]\d*$|[\s:{]|^\$/.test(name);
  const entry = entries.find(({ user, uid, group, gid }) => isFalse(user, uid) || isFalse(group, gid));
  if (!entry) return;
  const name = isFalse(entry.user, entry.uid) ? entry.user : entry.group;
  const cause = name.includes("$") ? "no variable is filled in an owner" : "an owner goes by its name";
  request.report.warn(`${entry.origin}: ${quote(entry.path)} will belong to root, not ${quote(name)}: ${cause}`);
}

/** Python takes a compiled file for fresh if its source has the same size and time as before. */
function warnOfStalePython(entries: readonly Entry[], request: Request): void {
  const isStale = ({ type, path, mtime, attributes, role }: Entry): boolean =>
    path.endsWith(".py") &&
    role?.kind !== "app" &&
    type === "file" &&
    mtime === USUAL_TIME &&
    attributes["mtime"] !== "content" &&
    !/bin\/[^/]+$|share\/doc\//.test(path);
  const source = entries.find(isStale);
  if (!source || entries.some(({ path }) => path.endsWith(".pyc"))) return;
  request.report.warn(
    `${source.origin}: ${quote(source.path)} has the same time in every version, so after an upgrade Python may run ` +
      'its old compiled copy; set mtime to "content"',
  );
}

export default mainStep((entries, context) => {
  const { format, request } = context;
  const { configFiles, ownedDirectories } = context.options;
  checkNoFileIsSystems(entries, context);
  if (format.installs === "package") {
    warnOfFalseNames(entries, request);
    if (!context.options.contentMtime) warnOfStalePython(entries, request);
  }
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
