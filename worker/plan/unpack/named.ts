// A member of an archive where only a path can stand, as in an mtree's `content`: `<archive>!/<member>`.
import { contentFrom, type Entry } from "../../model/entry.ts";
import { PackagingError, attempt, quote } from "../../common/errors.ts";
import { MEMBER_SEPARATOR as SEPARATOR } from "../../formats/mtree/entry.ts";
import type { Request } from "../../runtime/request.ts";

/** The file that holds each member's content, by the member's path. */
export function holdersOf(members: readonly Entry[]): Map<string, Entry> {
  const holders = new Map<string, Entry>();
  for (const member of members) {
    holders.set(member.path, member.type === "hardlink" ? holders.get(member.target!)! : member);
  }
  return holders;
}

export type NamedMember = Pick<Entry, "content" | "input" | "member">;

/**
 * The content of each of `sources` that names a member. Any other is left out. `mayRead` is asked once about each
 * archive.
 */
export async function readNamedMembers(
  request: Request,
  sources: Iterable<string | undefined>,
  mayRead: (path: string) => boolean,
  readArchive: (path: string) => Promise<readonly Entry[]>,
): Promise<ReadonlyMap<string | undefined, NamedMember>> {
  const archives = new Map<string, Map<string, Entry> | undefined>();
  async function open(path: string): Promise<Map<string, Entry> | undefined> {
    if (!attempt(() => request.disk.stat(path).isFile()) || !mayRead(path)) return undefined;
    return holdersOf(await readArchive(path));
  }

  const contents = new Map<string, NamedMember>();
  for (const source of sources) {
    if (source === undefined) continue;
    for (let at = source.indexOf(SEPARATOR); at >= 0; at = source.indexOf(SEPARATOR, at + 1)) {
      const [archive, name] = [source.slice(0, at), source.slice(at + SEPARATOR.length)];
      if (!archives.has(archive)) archives.set(archive, await open(archive));
      const holders = archives.get(archive);
      if (!holders) continue;
      const holder = holders.get(name);
      if (holder?.type !== "file") throw new PackagingError(`${archive} holds no file ${quote(name)}`);
      contents.set(source, { content: holder.content ?? contentFrom(""), input: archive, member: name });
      break;
    }
  }
  return contents;
}
