// A part as a specification. Its lines name files, so what a step has changed is written out beside it.
import type { Content, Entry } from "../../model/entry.ts";
import { xattrName } from "../../model/xattrs.ts";
import type { Request } from "../../runtime/request.ts";
import type { Writer } from "../format.ts";
import { memberName, type MtreeLine } from "./entry.ts";
import { type Keywords, XATTR_PREFIX } from "./keywords.ts";
import { writeMtree } from "./writer.ts";

export interface MtreeFields {
  /** A file of lines that come before those of the entries. */
  readonly firstLines: string;
  /** The directory for changed files. `<output>.contents` by default. */
  readonly contents?: string | undefined;
}

function lineOf(entry: Entry, content: string | undefined, nlink: number): MtreeLine {
  const { type, path } = entry;
  const xattrs = Object.entries(entry.pax ?? {}).map(([key, value]) => [
    XATTR_PREFIX + xattrName(key),
    Buffer.from(value, "latin1").toString("base64"),
  ]);
  const keywords: Keywords = {
    uid: entry.uid,
    gid: entry.gid,
    uname: entry.user || undefined,
    gname: entry.group || undefined,
    time: { seconds: entry.mtime, nanoseconds: 0 },
    mode: entry.mode,
    type: type === "symlink" ? "link" : type === "hardlink" ? "file" : type,
    nlink,
    device: entry.device,
    link: type === "symlink" ? entry.target : undefined,
    content,
    ...Object.fromEntries(xattrs),
  };
  return { path, keywords };
}

/** Where the bytes lie already, if they are still those of the input. */
function nameOf({ content, input, member, attributes }: Entry): string | undefined {
  if (!content || !("path" in content) || input === undefined) return undefined;
  if (member === undefined) return content.path === input ? input : undefined;
  return attributes["stamp"] ? undefined : memberName(input, member);
}

async function save(request: Request, content: Content, path: string): Promise<string> {
  request.outputs.createParents(path);
  const output = request.outputs.create(path);
  await request.disk.copy(content, output);
  output.close();
  return path;
}

export const mtree: Writer<MtreeFields> = {
  stores: { ownerNames: true, ownerIds: true, hardLinks: true, parents: true },
  async write(request, destination, { entries }, { firstLines, contents = `${destination.path}.contents` }) {
    request.outputs.createDirectory(contents);
    // Lines with one content and a count of its names become hard links.
    const links = new Map<string, number>();
    for (const { type, target } of entries) if (type === "hardlink") links.set(target!, (links.get(target!) ?? 0) + 1);
    const names = new Map<string, string | undefined>();
    const lines: MtreeLine[] = [];
    for (const entry of entries) {
      const holder = entry.type === "hardlink" ? entry.target! : entry.path;
      const name = entry.content
        ? (nameOf(entry) ?? (await save(request, entry.content, `${contents}/${entry.path}`)))
        : names.get(holder);
      if (links.has(holder)) names.set(holder, name);
      lines.push(lineOf(entry, name, 1 + (links.get(holder) ?? 0)));
    }
    await destination.write(async (output) => {
      await request.disk.copy(request.disk.measure(firstLines), output);
      await writeMtree(request, output, lines);
    });
    return { entries };
  },
};
