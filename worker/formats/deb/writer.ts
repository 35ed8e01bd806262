import { type Content, type Entry, contentFrom, madeFile, type Programs } from "../../model/entry.ts";
import { quote } from "../../common/errors.ts";
import { encodeName, nameLength } from "../../common/text.ts";
import { readBlocks } from "../../runtime/content.ts";
import type { Output } from "../../runtime/output.ts";
import type { Request } from "../../runtime/request.ts";
import { formatFields } from "../../model/deb822.ts";
import { configuresLoader, mayBePublicLibrary } from "../../linux/libraries.ts";
import { readTar } from "../tar/reader.ts";
import { writeTar } from "../tar/writer.ts";
import { AR_MAGIC, writeMember } from "./ar.ts";
import { formatConffiles } from "./conffiles.ts";
import { type ControlFields, INSTALLED_SIZE, checkControl } from "./control.ts";
import { type DataMember, type DebPayload, prepareData } from "./data.ts";
import { checkMd5sums, checkScript, checkTriggers } from "./members.ts";
import { installedSize } from "./payload.ts";
import type { DebControl, DebMemberName } from "./types.ts";

export const DEB_SCRIPTS = ["preinst", "postinst", "prerm", "postrm", "config"] as const;
export const DEB_TEXTS = ["templates", "triggers", "md5sums", "shlibs", "symbols", "changelog"] as const;

/** Enough of a control member to judge it by. */
const CHECKED_BYTES = 1 << 20;
/** File systems take 255, and dpkg unpacks a file with ".dpkg-new" after its name. */
const MAX_NAME_BYTES = 246;
const MAX_PATH_BYTES = 4086;

/** rules_pkg's order. */
const CONTROL_MEMBERS = [
  "control",
  ...DEB_SCRIPTS,
  "templates",
  "triggers",
  "md5sums",
  "conffiles",
  "shlibs",
  "symbols",
  "changelog",
  "rules",
] as const;

export interface Deb {
  readonly control: DebControl;
  /** Entries get `./` before their names, and any directories they lack. */
  readonly payload: DebPayload;
  readonly conffiles?: readonly string[] | undefined;
  /** Further control members. `md5sums` is computed unless given, and an empty member is left out. */
  readonly members?: Readonly<Partial<Record<DebMemberName, Content | undefined>>> | undefined;
  /** The time of the ar members and control members. 0 by default. */
  readonly mtime?: number | undefined;
}

/** Writes a Debian binary package. */
export async function writeDeb(
  request: Request,
  output: Output,
  deb: Deb,
): Promise<{ fields: ControlFields; programs: Programs }> {
  const warn = (message: string): void => request.report.warn(message);
  const { mtime = 0 } = deb;
  const fields = new Map(checkControl(deb.control, warn));
  checkMembers(request, deb.members ?? {});
  const data = await request.clock.timed("payload", () => prepareData(request, deb.payload, output.path));
  fields.set(INSTALLED_SIZE, fields.get(INSTALLED_SIZE) || String(installedSize(data.entries)));
  warnOfLongName(request, data.entries);

  const contents = {
    ...deb.members,
    ...(await membersForLibraries(request, deb, data, fields, output.path)),
    control: contentFrom(formatFields(fields)),
    conffiles: contentFrom(encodeName(formatConffiles(deb.conffiles ?? [], data.entries, warn))),
    md5sums: deb.members?.md5sums ?? contentFrom(data.md5sums),
  };
  const controlEntries = CONTROL_MEMBERS.flatMap((name) => {
    const content = contents[name];
    return content?.size ? controlEntry(name, content, mtime) : [];
  });
  // A higher level gains little on checksums.
  const controlOptions = { compression: { codec: "gzip" }, label: { name: "control.tar" } } as const;

  await request.clock.timed("assemble", async () => {
    output.write(AR_MAGIC);
    await writeMember(output, "debian-binary", mtime, (sink) => sink.write(Buffer.from("2.0\n")));
    await writeMember(output, "control.tar.gz", mtime, (sink) =>
      writeTar(request, sink, controlEntries, controlOptions),
    );
    await writeMember(output, data.name, mtime, (sink) => request.disk.copy(data.content, sink));
  });
  return { fields, programs: data.programs };
}

async function membersForLibraries(
  request: Request,
  { payload, members = {} }: Deb,
  data: DataMember,
  fields: ControlFields,
  scratchBeside: string,
): Promise<Deb["members"]> {
  if (!data.entries.some((entry) => mayBePublicLibrary(entry) || configuresLoader(entry))) return {};
  // A tar that was taken as it is has not been unpacked.
  const { entries } = "tar" in payload ? await readTar(request, data.content, { scratchBeside }) : data;
  const { libraryMembers } = await import("./library-members.ts");
  return libraryMembers(request, entries, fields, members);
}

function checkMembers(request: Request, members: NonNullable<Deb["members"]>): void {
  const warn = (message: string): void => request.report.warn(message);
  function startOf(content: Content): Buffer {
    const [start = []] = readBlocks(request.disk.root, content, CHECKED_BYTES);
    return Buffer.from(start);
  }
  const wholeLinesOf = (content: Content): string => {
    const text = startOf(content).toString();
    return content.size > CHECKED_BYTES ? text.slice(0, text.lastIndexOf("\n") + 1) : text;
  };
  for (const name of DEB_SCRIPTS) {
    const script = members[name];
    if (script?.size)
      checkScript("path" in script ? `the ${name} ${script.path}` : `the ${name}`, startOf(script), warn);
  }
  if (members.triggers?.size) checkTriggers(wholeLinesOf(members.triggers), warn);
  if (members.md5sums?.size) checkMd5sums(wholeLinesOf(members.md5sums), warn);
}

function warnOfLongName(request: Request, entries: readonly Entry[]): void {
  // A UTF-16 unit takes at most three bytes.
  const exceeds = (text: string, bytes: number): boolean => 3 * text.length > bytes && nameLength(text) > bytes;
  const long = entries.find(
    ({ path, target = "" }) =>
      (exceeds(path, MAX_NAME_BYTES) && exceeds(path.slice(path.lastIndexOf("/") + 1), MAX_NAME_BYTES)) ||
      exceeds(path, MAX_PATH_BYTES) ||
      exceeds(target, MAX_PATH_BYTES),
  );
  if (long === undefined) return;
  request.report.warn(
    `${long.origin}: dpkg cannot unpack ${quote(long.path)}: a name may have ${MAX_NAME_BYTES} bytes, and a path or link ${MAX_PATH_BYTES}`,
  );
}

function controlEntry(name: string, content: Content, mtime: number): Entry {
  const mode = name === "rules" || DEB_SCRIPTS.some((script) => script === name) ? 0o755 : 0o644;
  return madeFile(`./${name}`, content, mtime, name, mode);
}
