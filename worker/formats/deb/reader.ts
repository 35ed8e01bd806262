import { basename } from "node:path";
import type { CodecName } from "../../codecs/codec.ts";
import type { Content, Entry, FileContent } from "../../model/entry.ts";
import { PackagingError } from "../../common/errors.ts";
import { LIMITS } from "../../common/limits.ts";
import { decodeName } from "../../common/text.ts";
import { readPart } from "../../runtime/content.ts";
import type { Request } from "../../runtime/request.ts";
import { readTar } from "../tar/reader.ts";
import { readMembers } from "./ar.ts";
import type { Label } from "../format.ts";
import { parseFields } from "../../model/deb822.ts";
import { formatPurl } from "../../model/purl.ts";
import { debFileName } from "./name.ts";

export interface DebContents {
  /** The payload, with names as they are stored. */
  readonly entries: Entry[];
  readonly codec: CodecName;
  /** The control file's fields, then each other control member as text, or as its digest if it is no text. */
  readonly fields: [name: string, value: string][];
}

async function readFields(request: Request, member: FileContent, shown: string, scratchBeside: string) {
  const control = await readTar(request, member, { scratchBeside, name: `${shown} (control)` });
  const texts = new Map<string, string>();
  for (const { path: name, content } of control.entries) {
    if (content) texts.set(basename(name), await textOf(request, content));
  }
  const controlFile = texts.get("control");
  if (controlFile === undefined) throw new PackagingError(`${shown} is not a valid deb: it has no control file`);
  texts.delete("control");
  return [...parseFields(controlFile, shown), ...texts];
}

export async function labelOf(request: Request, path: string, scratchBeside: string): Promise<Label> {
  const fields = await readFields(request, (await findMembers(request, path, path)).control, path, scratchBeside);
  const field = (key: string): string => fields.find(([one]) => one.toLowerCase() === key)?.[1] ?? "";
  const [name, version, arch] = [field("package"), field("version"), field("architecture")];
  return {
    name,
    version,
    fields,
    purl: formatPurl("deb", name, version, { arch }),
    fileName: debFileName(name, version, arch, /\.([ud]deb)$/.exec(path)?.[1]),
  };
}

export async function readDeb(
  request: Request,
  path: string,
  {
    scratchBeside,
    headersOnly,
    name: shown = path,
  }: { scratchBeside: string; headersOnly?: boolean | undefined; name?: string | undefined },
): Promise<DebContents> {
  const members = await findMembers(request, path, shown);
  const fields = await readFields(request, members.control, shown, scratchBeside);
  const { entries, codec } = await readTar(request, members.data, {
    scratchBeside: headersOnly ? undefined : scratchBeside,
    name: shown,
  });
  return { entries, codec, fields };
}

/** Other members, such as signatures, may stand among the three that every deb has. */
async function findMembers(
  request: Request,
  path: string,
  shown: string,
): Promise<{ control: FileContent; data: FileContent }> {
  let hasVersion = false;
  let control: FileContent | undefined;
  for (const { name, content } of readMembers(request, request.disk.measure(path), shown)) {
    hasVersion ||= name === "debian-binary" && (await textOf(request, content)).startsWith("2.");
    if (!hasVersion) break;
    if (name.startsWith("control.tar")) control = content;
    if (name.startsWith("data.tar") && control) return { control, data: content };
    await request.clock.checkpoint();
  }
  const missing = !hasVersion ? "debian-binary member of version 2" : control ? "data member" : "control member";
  throw new PackagingError(`${shown} is not a valid deb: it has no ${missing}`);
}

async function textOf(request: Request, content: Content): Promise<string> {
  if (content.size <= LIMITS.parsedFileBytes) {
    const bytes = readPart(request.disk.root, content, 0, content.size);
    if (!bytes.includes(0)) return decodeName(bytes);
  }
  return `${content.size} bytes with SHA-256 ${await request.disk.hash("sha256", content)}`;
}
