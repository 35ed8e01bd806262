// The main header holds the file list as one array for each property.
import type { RpmFile } from "./files.ts";
import { type Header, TYPE, UINT32_MAX, integers, repeatedText, texts } from "./header.ts";
import { DIGEST_NUMBERS, type FileDigest, TAG } from "./tags.ts";

/** One such file changes the form of the size tags and of the whole payload. */
export function hasLargeFile(files: readonly RpmFile[]): boolean {
  return files.some((file) => file.size >= UINT32_MAX);
}

function addSizes(header: Header, files: readonly RpmFile[]): void {
  const counted = files.filter((file) => file.inode.type !== "dir" && (file.links?.[0] ?? file) === file);
  const total = counted.reduce((sum, file) => sum + file.size, 0);
  if (total < UINT32_MAX) header.set(TAG.SIZE, integers([total]));
  else header.set(TAG.LONGSIZE, integers([total], TYPE.int64));
  const sizes = files.map((file) => file.size);
  if (hasLargeFile(files)) header.set(TAG.LONGFILESIZES, integers(sizes, TYPE.int64));
  else if (files.length > 0) header.set(TAG.FILESIZES, integers(sizes));
}

function addNames(header: Header, files: readonly RpmFile[]): void {
  const directories = new Map<string, number>();
  const indexes: number[] = [];
  const names: string[] = [];
  let directory: string | undefined;
  let index = 0;
  for (const { path } of files) {
    const end = path.lastIndexOf("/") + 1;
    if (end !== directory?.length || !path.startsWith(directory)) {
      directory = path.slice(0, end);
      index = directories.get(directory) ?? directories.size;
      directories.set(directory, index);
    }
    indexes.push(index);
    names.push(path.slice(end));
  }
  header.set(TAG.DIRINDEXES, integers(indexes));
  header.set(TAG.DIRNAMES, texts(Array.from(directories.keys(), (name) => `/${name}`)));
  header.set(TAG.BASENAMES, texts(names));
}

/** In a spec file, "-" leaves the owner to the default. */
function ownerName(given: string): string {
  return given === "" || given === "-" ? "root" : given;
}

/** Adds all but the digests, which are known only once the payload is written. */
export function addFileColumns(header: Header, files: readonly RpmFile[], digest: FileDigest): void {
  addSizes(header, files);
  if (files.length === 0) return;
  addNames(header, files);
  const numbers = (tag: number, pick: (file: RpmFile, index: number) => number, type?: number): unknown =>
    header.set(tag, integers(files.map(pick), type));
  function words(tag: number, pick: (file: RpmFile) => string): void {
    const first = pick(files[0]!);
    const isUniform = files.every((file) => pick(file) === first);
    header.set(tag, isUniform ? repeatedText(first, files.length) : texts(files.map(pick)));
  }

  // rpm tells hard links by their equal device and inode numbers.
  const firstOfLinks = new Map<unknown, number>();
  numbers(TAG.FILEINODES, ({ links }, index) => {
    if (links && !firstOfLinks.has(links)) firstOfLinks.set(links, index);
    return (firstOfLinks.get(links) ?? index) + 1;
  });
  numbers(TAG.FILEDEVICES, () => 1);
  numbers(TAG.FILEMODES, (file) => file.mode, TYPE.int16);
  numbers(TAG.FILERDEVS, ({ inode: { device } }) => (device ? (device.major << 8) | device.minor : 0), TYPE.int16);
  numbers(TAG.FILEMTIMES, (file) => file.inode.mtime);
  numbers(TAG.FILEFLAGS, (file) => file.flags);
  numbers(TAG.FILEVERIFYFLAGS, (file) => file.verify);
  words(TAG.FILELINKTOS, (file) => file.inode.target ?? "");
  words(TAG.FILEUSERNAME, (file) => ownerName(file.inode.user));
  words(TAG.FILEGROUPNAME, (file) => ownerName(file.inode.group));
  words(TAG.FILELANGS, (file) => file.language);
  if (files.some((file) => file.capabilities)) words(TAG.FILECAPS, (file) => file.capabilities);
  if (digest !== "md5") header.set(TAG.FILEDIGESTALGO, integers([DIGEST_NUMBERS[digest]]));
}
