// Writes entries to their places: directories, then files on the pool, then links, then the directories' metadata.
import * as fs from "node:fs";
import { quote, succeeds } from "../../common/errors.ts";
import { forDisk } from "../../common/text.ts";
import { runInBatches } from "../../runtime/batches.ts";
import type { Request } from "../../runtime/request.ts";
import { checkNames } from "../directory/names.ts";
import type { ZipEntry } from "../zip/methods.ts";
import { cannotWrite, createAt, type Top } from "./create.ts";
import filesTask, { type FileJob } from "./files.task.ts";
import { type Metadata, timeOf } from "../../packaging/reading/permissions.ts";
import { type Directory, Places } from "../directory/places.ts";

/** Creating a file costs about as much as copying this much. */
const FILE_WEIGHT = 16 * 2 ** 10;

export interface Destination {
  readonly top: Top;
  /** What messages call the archive. */
  readonly archive: string;
  metadataOf(entry: ZipEntry): Metadata;
}

function applyMetadata(path: string, metadata: Metadata, isLink: boolean): void {
  if (metadata.owner) fs.lchownSync(forDisk(path), ...metadata.owner);
  fs.lutimesSync(forDisk(path), timeOf(metadata), timeOf(metadata));
  if (!isLink) fs.chmodSync(forDisk(path), metadata.mode);
}

function provideDirectory(path: string, { found, entry }: Directory): void {
  if (found === "file") fs.unlinkSync(forDisk(path));
  if (found !== "directory") return void fs.mkdirSync(forDisk(path), entry ? 0o700 : 0o777);
  // An earlier run may have left it read-only. It gets its mode again at the end.
  const mode = entry ? fs.lstatSync(forDisk(path)).mode : 0o700;
  if ((mode & 0o700) !== 0o700) fs.chmodSync(forDisk(path), mode | 0o700);
}

/** Node has no call for these. Tells whether the system's program made it; for a device it must run as root. */
function createSpecial(path: string, { type, device }: ZipEntry): boolean {
  const { execFileSync } = process.getBuiltinModule("node:child_process");
  const numbers = device ? [type.charAt(0), String(device.major), String(device.minor)] : [];
  const run = () => execFileSync(device ? "mknod" : "mkfifo", ["-m", "600", path, ...numbers], { stdio: "ignore" });
  if (!path.isWellFormed()) return false;
  fs.rmSync(path, { force: true });
  return succeeds(run);
}

interface Plan {
  readonly directories: ReadonlyMap<string, Directory>;
  readonly files: [place: string, entry: ZipEntry][];
  /** Each with the place of its file. */
  readonly hardLinks: [place: string, original: string][];
  readonly others: [place: string, entry: ZipEntry][];
}

async function planOf(request: Request, entries: readonly ZipEntry[], { top, archive }: Destination): Promise<Plan> {
  const places = new Places<ZipEntry>(top.real, top.shown);
  const filesByPath = new Map<string, ZipEntry>();
  for (const entry of entries) {
    if (request.clock.turnIsOver) await request.clock.checkpoint();
    places.add(entry);
    if (entry.type === "file") filesByPath.set(entry.path, entry);
  }
  const { directories, items } = places;
  checkNames(top.real, [...directories.keys(), ...items.keys()], () => archive);
  const plan: Plan = { directories, files: [], hardLinks: [], others: [] };
  // Through a symlink, a later entry may have taken the place of the file that a hard link names.
  const written = new Map<ZipEntry, string>();
  for (const [place, item] of items) {
    const entry = item.type === "hardlink" ? filesByPath.get(item.target!)! : item;
    const original = written.get(entry);
    if (original !== undefined) plan.hardLinks.push([place, original]);
    else if (entry.type !== "file") plan.others.push([place, entry]);
    else written.set(entry, place);
  }
  for (const [entry, place] of written) plan.files.push([place, entry]);
  return plan;
}

/** `entries` are as `settle` gives them. */
export async function writeEntries(request: Request, entries: readonly ZipEntry[], to: Destination): Promise<void> {
  const { top, archive, metadataOf } = to;
  const { directories, files, hardLinks, others } = await planOf(request, entries, to);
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

  await forEach(directories, provideDirectory);
  const jobs = files.map(([place, entry]): FileJob => {
    const { mode, mtime, owner } = metadataOf(entry);
    return { place, content: entry.content, packing: entry.packing, mode, mtime, owner };
  });
  await runInBatches(request, filesTask, jobs, {
    weightOf: (job) => FILE_WEIGHT + (job.packing?.rawSize ?? job.content?.size ?? 0),
    inputOf: (batch) => ({ root: request.disk.root, archive, top, jobs: batch }),
  });
  await forEach(hardLinks, (path, original) =>
    createAt(path, (at) => fs.linkSync(forDisk(`${top.real}/${original}`), forDisk(at))),
  );
  await forEach(others, async (path, entry) => {
    const isLink = entry.type === "symlink";
    if (isLink) await createAt(path, (at) => fs.symlinkSync(forDisk(entry.target!), forDisk(at)));
    if (isLink || createSpecial(path, entry)) return applyMetadata(path, metadataOf(entry), isLink);
    request.report.warn(
      `${archive}: the ${entry.device ? "device" : "fifo"} ${quote(entry.path)} could not be created`,
    );
  });
  // From the inside out: a directory's mode may forbid entering it.
  await forEach(
    [...directories].toReversed(),
    (path, { entry }) => entry && applyMetadata(path, metadataOf(entry), false),
  );
}
