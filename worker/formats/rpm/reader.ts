import type { CodecName } from "../../codecs/codec.ts";
import type { Entry, FileContent } from "../../model/entry.ts";
import { PackagingError, failure, quote } from "../../common/errors.ts";
import { LIMITS } from "../../common/limits.ts";
import { paddingAfter } from "../../common/padding.ts";
import { decodeName } from "../../common/text.ts";
import type { Request } from "../../runtime/request.ts";
import { type ForwardReader, readForward } from "../../reading/forward-reader.ts";
import type { Label } from "../format.ts";
import { formatPurl } from "../../model/purl.ts";
import type { ReadTarOptions } from "../tar/reader.ts";
import { ALIGNMENT, FIELD_BYTES, NEWC_MAGIC, STRIPPED_MAGIC, TRAILER_NAME } from "./cpio.ts";
import { fieldsOf } from "./fields.ts";
import { FILE_FLAG, formatFileTags } from "./file-tags.ts";
import { TYPE_BITS } from "./files.ts";
import { type Header, integersOf, textsOf } from "./header.ts";
import { rpmFileName } from "./name.ts";
import { readSections } from "./sections.ts";
import { TAG } from "./tags.ts";

const TYPES = new Map(Object.entries(TYPE_BITS).map(([type, bits]) => [bits as number, type as Entry["type"]]));
/** The same header, with a checksum in its last field. */
const CRC_MAGIC = "070702";
/** Before rpm 4, a header held whole paths. */
const OLD_FILE_NAMES_TAG = 1027;
const [LEAD_TYPE_AT, SOURCE_PACKAGE] = [7, 1];
const NEWC_FIELDS = { size: 6, nameSize: 11, count: 13 } as const;

export interface RpmArchive {
  /** In the header's order, with absolute paths. A ghost has no content. */
  readonly entries: Entry[];
  readonly codec: CodecName;
  readonly fields: [name: string, value: string][];
}

interface Listed {
  readonly entry: Entry;
  readonly size: number;
  /** Shared by the names of one regular file. Absent for what has no content in the payload. */
  readonly inode: string | undefined;
}

function listHeader(header: Header, origin: string): Listed[] {
  const words = (tag: number): string[] => textsOf(header.get(tag));
  const numbers = (tag: number): number[] => integersOf(header.get(tag));
  const namesTag = header.has(TAG.BASENAMES) ? TAG.BASENAMES : OLD_FILE_NAMES_TAG;
  if ((header.get(namesTag)?.count ?? 0) > LIMITS.entries)
    throw new PackagingError(`it has more than ${LIMITS.entries} entries`);
  const [directories, users, groups, targets, languages, capabilities] = [
    TAG.DIRNAMES,
    TAG.FILEUSERNAME,
    TAG.FILEGROUPNAME,
    TAG.FILELINKTOS,
    TAG.FILELANGS,
    TAG.FILECAPS,
  ].map(words);
  const [parents, modes, times, allFlags, verifyFlags, rdevs, devices, inodes] = [
    TAG.DIRINDEXES,
    TAG.FILEMODES,
    TAG.FILEMTIMES,
    TAG.FILEFLAGS,
    TAG.FILEVERIFYFLAGS,
    TAG.FILERDEVS,
    TAG.FILEDEVICES,
    TAG.FILEINODES,
  ].map(numbers);
  const sizes = numbers(header.has(TAG.LONGFILESIZES) ? TAG.LONGFILESIZES : TAG.FILESIZES);

  return words(namesTag).map((name, index) => {
    const directory = namesTag === OLD_FILE_NAMES_TAG ? "" : directories?.[parents?.[index] ?? -1];
    const [mode = 0, size] = [modes?.[index], sizes[index]];
    const type = TYPES.get(mode & ~0o7777);
    if (directory === undefined || directory.length > LIMITS.pathBytes || type === undefined || size === undefined) {
      throw new PackagingError(`the header does not describe the file ${quote(name)}`);
    }
    const flags = allFlags?.[index] ?? 0;
    const rdev = rdevs?.[index] ?? 0;
    const fileTags = formatFileTags({ flags, verify: verifyFlags?.[index] ?? ~0, language: languages?.[index] ?? "" });
    const entry: Entry = {
      type,
      path: directory + name,
      mode: mode & 0o7777,
      uid: 0,
      gid: 0,
      user: users?.[index] ?? "",
      group: groups?.[index] ?? "",
      mtime: times?.[index] ?? 0,
      ...(type === "symlink" && { target: targets?.[index] ?? "" }),
      ...((type === "char" || type === "block") && { device: { major: rdev >> 8, minor: rdev & 0xff } }),
      attributes: {
        ...(fileTags && { rpm_filetag: fileTags }),
        ...(capabilities?.[index] && { capabilities: capabilities[index] }),
      },
      origin,
    };
    const inode = inodes?.[index] ? `${devices?.[index]}:${inodes[index]}` : String(index);
    return { entry, size, inode: type === "file" && !(flags & FILE_FLAG.ghost) ? inode : undefined };
  });
}

/** Walks the cpio archive, and gives the content of each inode that has any. */
async function findContents(
  request: Request,
  reader: ForwardReader,
  listed: readonly Listed[],
): Promise<Map<string, FileContent>> {
  const relative = (path: string): string => path.replace(/^\.?\//, "");
  const byName = new Map(listed.map((item) => [relative(item.entry.path), item]));
  const lastOfInode = new Map(listed.map((item) => [item.inode, item]));
  const contents = new Map<string, FileContent>();
  let at = 0;
  const take = (length: number): Promise<Buffer> => reader.read((at += length) - length, length);
  const corrupt = (): PackagingError => new PackagingError(`its payload is corrupt near byte ${at}`);
  async function takeNumbers(count: number): Promise<(index: number) => number> {
    const digits = (await take(count * FIELD_BYTES)).toString("latin1");
    if (!/^[\da-f]+$/i.test(digits)) throw corrupt();
    return (index) => Number.parseInt(digits.slice(index * FIELD_BYTES, (index + 1) * FIELD_BYTES), 16);
  }

  for (; ; at += paddingAfter(at, ALIGNMENT)) {
    if (request.clock.turnIsOver) await request.clock.checkpoint();
    const magic = (await take(NEWC_MAGIC.length)).toString("latin1");
    let item: Listed | undefined;
    let size: number | undefined;
    if (magic === STRIPPED_MAGIC) {
      item = listed[(await takeNumbers(1))(0)];
      const hasContent =
        item?.inode === undefined ? item?.entry.type === "symlink" : lastOfInode.get(item.inode) === item;
      size = hasContent ? item?.size : 0;
    } else if (magic === NEWC_MAGIC || magic === CRC_MAGIC) {
      const field = await takeNumbers(NEWC_FIELDS.count);
      const nameSize = field(NEWC_FIELDS.nameSize);
      if (nameSize > 2 * LIMITS.pathBytes) throw corrupt();
      const name = decodeName((await take(nameSize)).subarray(0, -1));
      if (name === TRAILER_NAME) return contents;
      [item, size] = [byName.get(relative(name)), field(NEWC_FIELDS.size)];
    }
    if (item === undefined || size === undefined) throw corrupt();
    at += paddingAfter(at, ALIGNMENT);
    const content = reader.range(at, size);
    if (item.inode !== undefined && size > 0) contents.set(item.inode, content);
    at += size;
  }
}

function joinContents(listed: readonly Listed[], contents: ReadonlyMap<string, FileContent>): Entry[] {
  const firstNames = new Map<string, string>();
  return listed.map(({ entry, size, inode }): Entry => {
    if (inode === undefined) return entry;
    const target = firstNames.get(inode);
    if (target !== undefined) return { ...entry, type: "hardlink", target };
    firstNames.set(inode, entry.path);
    const content = contents.get(inode);
    if ((content?.size ?? 0) !== size)
      throw new PackagingError(`its header and payload disagree on ${quote(entry.path)}`);
    return content ? { ...entry, content } : entry;
  });
}

/** Lists an rpm. Its contents and `scratchBeside` are as those of `readTar`. */
export async function readRpm(
  request: Request,
  path: string,
  { scratchBeside, name = path }: ReadTarOptions,
): Promise<RpmArchive> {
  const stored = request.disk.measure(path, request.disk.stat(path));
  try {
    const { header, payload } = readSections(request, stored);
    const listed = listHeader(header, name);
    return await readForward(request, payload, scratchBeside, async (reader) => {
      const contents = await findContents(request, reader, listed);
      await reader.finish();
      return { entries: joinContents(listed, contents), codec: reader.codec, fields: fieldsOf(header) };
    });
  } catch (error) {
    throw error instanceof PackagingError ? failure(`cannot read the package ${name}`, error) : error;
  }
}

export function labelOf(request: Request, path: string): Label {
  try {
    const { header, lead } = readSections(request, request.disk.measure(path));
    const text = (tag: number): string => textsOf(header.get(tag))[0] ?? "";
    const [name, version, release] = [text(TAG.NAME), text(TAG.VERSION), text(TAG.RELEASE)];
    const arch = lead[LEAD_TYPE_AT] === SOURCE_PACKAGE ? "src" : text(TAG.ARCH);
    const full = release ? `${version}-${release}` : version;
    const purl = formatPurl("rpm", name, full, { arch, epoch: String(integersOf(header.get(TAG.EPOCH))[0] || "") });
    return { name, version: full, purl, fields: fieldsOf(header), fileName: rpmFileName(name, version, release, arch) };
  } catch (error) {
    throw failure(`cannot read the package ${path}`, error);
  }
}
