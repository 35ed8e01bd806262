// The one directory writer: directories, then files on the pool, then links, then the directories' metadata.
import * as fs from "node:fs";
import { quote, succeeds } from "../../common/errors.ts";
import { parentOf } from "../../common/paths.ts";
import { forDisk } from "../../common/text.ts";
import { runInBatches } from "../../runtime/batches.ts";
import type { Request } from "../../runtime/request.ts";
import { cannotWrite, createAt, type Top } from "./create.ts";
import filesTask, { type FileJob, rawSizeOf } from "./files.task.ts";
import { applyMetadata, type DirectoryItem } from "./item.ts";
import { checkNames } from "./names.ts";
import { type Directory, type Ground, Destinations } from "./places.ts";

/** Creating a file costs about as much as copying this much. */
const FILE_WEIGHT = 16 * 2 ** 10;

/** What to write where. Making it has touched nothing. */
export interface Outline {
  readonly directories: ReadonlyMap<string, Directory>;
  readonly files: FileJob[];
  /** Each with the place of its file. */
  readonly hardLinks: [place: string, original: string][];
  readonly others: [place: string, item: DirectoryItem][];
}

/** Paths are clean, and a hard link names a file among the items. */
export async function outlineOf(
  request: Request,
  top: Top,
  given: readonly DirectoryItem[],
  ground: Ground,
): Promise<Outline> {
  const places = new Destinations(top, ground);
  for (const item of given) {
    if (request.clock.turnIsOver) await request.clock.checkpoint();
    places.add(item);
  }
  const { directories, items } = places;
  const originOf = (place: string): string => (items.get(place) ?? directories.get(place)!).origin;
  checkNames(top.real, [...directories.keys(), ...items.keys()], originOf);

  const hasHardLinks = given.some(({ type }) => type === "hardlink");
  const filesByPath = new Map(hasHardLinks ? given.map((item) => [item.path, item]) : []);
  const outline: Outline = { directories, files: [], hardLinks: [], others: [] };
  // Through a symlink, a later item may have taken the place of the file that a hard link names.
  const written = new Map<DirectoryItem, string>();
  for (const [place, named] of items) {
    const item = named.type === "hardlink" ? filesByPath.get(named.target!)! : named;
    const original = written.get(item);
    if (original !== undefined) outline.hardLinks.push([place, original]);
    else if (item.type !== "file") outline.others.push([place, item]);
    else {
      if (hasHardLinks) written.set(item, place);
      outline.files.push(place === item.path ? item : { ...item, path: place });
    }
  }
  return outline;
}

export function makeWritable(directory: string): void {
  const { mode } = fs.lstatSync(forDisk(directory));
  if ((mode & 0o700) !== 0o700) fs.chmodSync(forDisk(directory), mode | 0o700);
}

function provideDirectory(path: string, { found, item }: Directory, parentMode: number | undefined): void {
  const getsMode = item?.mode !== undefined;
  if (found === "directory") {
    // An earlier run may have left it read-only. It gets its mode again at the end.
    if (getsMode) makeWritable(path);
    return;
  }
  if (found === "file") fs.unlinkSync(forDisk(path));
  fs.mkdirSync(forDisk(path), getsMode ? 0o700 : 0o777);
  if (!getsMode && parentMode !== undefined) fs.chmodSync(forDisk(path), parentMode);
}

/** Node has no call for these. Tells whether the system's program made it; for a device it must run as root. */
function createSpecial(path: string, { type, device }: DirectoryItem): boolean {
  const { execFileSync } = process.getBuiltinModule("node:child_process");
  const numbers = device ? [type.charAt(0), String(device.major), String(device.minor)] : [];
  const run = () => execFileSync(device ? "mknod" : "mkfifo", ["-m", "600", path, ...numbers], { stdio: "ignore" });
  if (!path.isWellFormed()) return false;
  fs.rmSync(path, { force: true });
  return succeeds(run);
}

/** `parentMode` is that of new directories that have none. By default the umask decides. */
export async function fillDirectory(request: Request, top: Top, outline: Outline, parentMode?: number): Promise<void> {
  const { directories, files, hardLinks, others } = outline;
  async function forEach<Value>(steps: Iterable<[string, Value]>, step: (path: string, value: Value) => unknown) {
    for (const [place, value] of steps) {
      await request.clock.checkpoint();
      try {
        await step(`${top.real}/${place}`, value);
      } catch (error) {
        throw cannotWrite(top, place, error);
      }
    }
  }

  // Each directory is made just before the first batch that needs it, while the threads write the earlier ones.
  const unmade = new Map(directories);
  function provideUpTo(wanted: string): void {
    for (const [place, directory] of unmade.has(wanted) ? unmade : []) {
      try {
        provideDirectory(`${top.real}/${place}`, directory, parentMode);
      } catch (error) {
        throw cannotWrite(top, place, error);
      }
      unmade.delete(place);
      if (place === wanted) return;
    }
  }
  const umask = process.umask();
  await runInBatches(request, filesTask, files, {
    weightOf: (job) => FILE_WEIGHT + rawSizeOf(job),
    inputOf(jobs) {
      for (const { path } of jobs) provideUpTo(parentOf(path));
      return { root: request.disk.root, top, jobs, umask };
    },
  });
  await forEach(unmade, (path, directory) => provideDirectory(path, directory, parentMode));
  await forEach(hardLinks, (path, original) =>
    createAt(path, (at) => fs.linkSync(forDisk(`${top.real}/${original}`), forDisk(at))),
  );
  await forEach(others, async (path, item) => {
    const isLink = item.type === "symlink";
    if (isLink) await createAt(path, (at) => fs.symlinkSync(forDisk(item.target!), forDisk(at)));
    if (isLink || createSpecial(path, item)) return applyMetadata(path, item, isLink);
    const kind = item.device ? "device" : "fifo";
    request.report.warn(`${item.origin}: the ${kind} ${quote(item.path)} could not be created`);
  });
  // From the inside out: a directory's mode may forbid entering it.
  await forEach([...directories].toReversed(), (path, { item }) => item && applyMetadata(path, item));
}
