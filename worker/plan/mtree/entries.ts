// From the lines of a specification to the entries of a package.
import { existsSync, lstatSync, statSync } from "node:fs";
import type { Entry, EntryType, FileContent } from "../../model/entry.ts";
import { PackagingError, attempt, failure, quote } from "../../common/errors.ts";
import { checkPathText } from "../../common/paths.ts";
import { type MtreeEntry, type MtreeLine, plainPath } from "../../formats/mtree/entry.ts";
import { type Keywords, type MtreeType, type Time, XATTR_PREFIX } from "../../formats/mtree/keywords.ts";
import type { Request } from "../../runtime/request.ts";
import { surveyAll } from "../../runtime/survey.ts";
import { xattrKey } from "../../model/xattrs.ts";
import { DIRECTORY_MODE, FILE_MODE, LINK_MODE, PROGRAM_MODE } from "../layout/listing.ts";
import { unresolvedText } from "../layout/unresolved.ts";
import type { Srcs } from "./srcs.ts";
import { type NamedMember, readNamedMembers } from "../unpack/named.ts";
import { checkStaysInside } from "../layout/roots.ts";

const NO_ATTRIBUTES = {};
/** bsdtar takes an omitted mode from the disk, where it depends on the umask and on how Bazel ran the action. */
const USUAL_MODES: Partial<Record<EntryType, number>> = { dir: DIRECTORY_MODE, symlink: LINK_MODE };

export interface MtreePolicy {
  /** The specification's name, for messages. */
  readonly name: string;
  readonly srcs: Srcs;
  /** Gives the members of an archive that the specification names. */
  readonly readArchive: (path: string) => Promise<readonly Entry[]>;
  /** Whether the format keeps the fraction of this entry's time. */
  keepsFraction(entry: Entry): boolean;
}

function decimalTime({ seconds, nanoseconds }: Time): string {
  return `${seconds}.${String(nanoseconds).padStart(9, "0").replace(/0+$/, "")}`;
}

function paxOf(keywords: Keywords): Entry["pax"] {
  let pax: Record<string, string> | undefined = keywords.flags
    ? { "SCHILY.fflags": Buffer.from(keywords.flags).toString("latin1") }
    : undefined;
  for (const name in keywords) {
    if (!name.startsWith(XATTR_PREFIX)) continue;
    const value = Buffer.from(String(keywords[name]), "base64").toString("latin1");
    (pax ??= {})[xattrKey(name.slice(XATTR_PREFIX.length))] = value;
  }
  return pax;
}

/** `nochange` asks for the metadata on disk, as leaving the keywords out does. */
function effective(keywords: Keywords): Keywords {
  if (!keywords["nochange"]) return keywords;
  return { ...keywords, mode: undefined, uid: undefined, gid: undefined, time: undefined, size: undefined };
}

function exists(request: Request, srcs: Srcs, source: string): boolean {
  return srcs.claim(source) ? existsSync(request.disk.resolve(source)) : srcs.leadsToListed(source);
}

/** `mtree_spec` lists a declared symlink as a file. One that no copy can stand for stays a link, as does a venv's. */
function withDeclaredLink(request: Request, srcs: Srcs, keywords: Keywords): Keywords {
  const source = keywords.type === "file" && keywords.content !== undefined && srcs.sourceOf(keywords.content);
  const link = source && unresolvedText(request, source);
  if (!link || !srcs.claim(source)) return keywords;
  const isFile = attempt(() => statSync(request.disk.resolve(source)).isFile());
  if (isFile && !source.includes(".venv/")) return keywords;
  return { ...keywords, type: "link", link, content: undefined, size: undefined };
}

function measureSource({ disk }: Request, source: string): FileContent {
  try {
    return disk.measure(source);
  } catch (error) {
    const location = disk.resolve(source);
    if (!attempt(() => lstatSync(location).isSymbolicLink())) throw error;
    const isDirectory = attempt(() => statSync(location).isDirectory());
    if (isDirectory === false) throw error;
    throw new PackagingError(
      `${quote(source)} is a symlink to ${isDirectory ? "a directory" : "nothing"}; to pack it as a link, ` +
        "use mutate(preserve_symlinks = True) or mtree_mutate, or write type=link",
    );
  }
}

/** A file that has no `content` and nothing at its own path is empty. */
function contentOf(
  request: Request,
  srcs: Srcs,
  { path, keywords }: MtreeLine,
  surveyed: FileContent | undefined,
): FileContent | undefined {
  if (surveyed && srcs.claim(surveyed.path)) return surveyed;
  const source = srcs.sourceOf(keywords.content ?? path);
  if (keywords.content === undefined && !exists(request, srcs, source)) return undefined;
  if (srcs.claim(source)) return measureSource(request, source);
  throw new PackagingError(
    `${quote(source)} is ${srcs.leadsToListed(source) ? "a directory" : "not among the files of srcs"}`,
  );
}

function checkComplete(request: Request, srcs: Srcs, { path, keywords }: MtreeLine): MtreeType {
  const { type, link, content } = keywords;
  if (type === undefined) throw new PackagingError(`${quote(path)} has no type`);
  if (type !== "dir" && (path === "." || path.endsWith("/."))) {
    throw new PackagingError(`${quote(path)} can only be a directory`);
  }
  if (type === "link" && !link) throw new PackagingError(`the link ${quote(path)} has no target; add link=`);
  if (type === "link") checkPathText(link!, "bad link");
  if (type !== "file" && content !== undefined) {
    const source = srcs.sourceOf(content);
    if (srcs.claim(source) && request.disk.stat(source).isFile() && type !== "link") {
      throw new PackagingError(`${quote(path)} has type=${type}, but its content ${quote(content)} is a file`);
    }
  }
  return type;
}

function toEntry(
  request: Request,
  listed: MtreeEntry,
  surveyed: FileContent | undefined,
  member: NamedMember | undefined,
  policy: MtreePolicy,
): Entry | undefined {
  const { path, line } = listed;
  const given = effective(listed.keywords);
  const keywords = surveyed || member ? given : withDeclaredLink(request, policy.srcs, given);
  if (keywords["optional"] && !exists(request, policy.srcs, policy.srcs.sourceOf(keywords.content ?? path)))
    return undefined;
  const listedType = checkComplete(request, policy.srcs, keywords === given ? listed : { ...listed, keywords });
  const type = listedType === "link" ? "symlink" : listedType;
  const content = type === "file" ? (member?.content ?? contentOf(request, policy.srcs, listed, surveyed)) : undefined;
  const { size, time } = keywords;
  if (type === "file" && size !== undefined && size !== (content?.size ?? 0)) {
    throw new PackagingError(`${quote(path)} has size=${size}, but its content has ${content?.size ?? 0} bytes`);
  }
  const isProgram =
    keywords.mode === undefined &&
    !member &&
    content &&
    "path" in content &&
    request.disk.stat(content.path).mode & 0o111;
  return {
    type,
    path,
    mode: keywords.mode ?? (isProgram ? PROGRAM_MODE : (USUAL_MODES[type] ?? FILE_MODE)),
    uid: keywords.uid ?? 0,
    gid: keywords.gid ?? 0,
    user: keywords.uname ?? "",
    group: keywords.gname ?? "",
    mtime: time?.seconds ?? 0,
    content,
    target: type === "symlink" ? keywords.link : undefined,
    device: type === "char" || type === "block" ? keywords.device : undefined,
    pax: paxOf(keywords),
    attributes: NO_ATTRIBUTES,
    origin: `${policy.name}:${line}`,
    input: member?.input ?? (content && "path" in content ? content.path : undefined),
    member: member?.member,
  };
}

function withFraction(entry: Entry, { keywords }: MtreeLine, policy: MtreePolicy): Entry {
  const { time } = effective(keywords);
  if (!time?.nanoseconds || !policy.keepsFraction(entry)) return entry;
  return { ...entry, pax: { mtime: decimalTime(time), ...entry.pax } };
}

/** For each content whose lines say that it has several names: the first, and how many more may follow. */
type HardLinks = Map<string, { readonly target: string; left: number }>;

function linkRepeat(hardLinks: HardLinks, entry: Entry, nlink: number, named: string | undefined): Entry {
  if (nlink < 2 || !entry.content || !("path" in entry.content)) return entry;
  const source = named ?? entry.content.path;
  const first = hardLinks.get(source);
  if (first && first.left-- > 0) {
    return first.target === entry.path
      ? entry
      : { ...entry, type: "hardlink", content: undefined, target: first.target };
  }
  hardLinks.set(source, { target: entry.path, left: nlink - 1 });
  return entry;
}

/** The entries keep their order and spelling, and no parent is added. */
export async function planMtree(request: Request, lines: readonly MtreeEntry[], policy: MtreePolicy): Promise<Entry[]> {
  const entries: Entry[] = [];
  const hardLinks: HardLinks = new Map();
  const sources = lines.map(({ keywords: { type, content } }) =>
    type === "file" && content ? policy.srcs.sourceOf(content) : undefined,
  );
  const members = await readNamedMembers(request, sources, (path) => policy.srcs.claim(path), policy.readArchive);
  const contents = await surveyAll(
    request,
    members.size === 0 ? sources : sources.map((source) => (members.has(source) ? undefined : source)),
  );
  for (const [index, listed] of lines.entries()) {
    try {
      const entry = toEntry(request, listed, contents[index], members.get(sources[index]), policy);
      if (entry)
        entries.push(
          withFraction(linkRepeat(hardLinks, entry, listed.keywords.nlink ?? 1, sources[index]), listed, policy),
        );
    } catch (error) {
      throw error instanceof PackagingError ? failure(`${policy.name}:${listed.line}`, error) : error;
    }
    if (index % 64 === 0 && request.clock.turnIsOver) await request.clock.checkpoint();
  }
  checkStaysInside(entries);
  return entries;
}

/** A source's executable bit is in no cache key. Bazel makes every generated file executable. */
export function warnOfOmittedModes(request: Request, lines: readonly MtreeEntry[], name: string): void {
  const first = lines.find(({ path, keywords }) => {
    if (keywords.type !== "file" || effective(keywords).mode !== undefined) return false;
    const source = keywords.content ?? path;
    return !plainPath(source).startsWith("bazel-out/") && existsSync(request.disk.resolve(source));
  });
  if (!first) return;
  request.report.warn(
    `${name}:${first.line}: ${quote(first.path)} has no mode, so it follows its source's executable bit, which ` +
      "Bazel's caches and remote executors do not keep; add mode= to every file",
  );
}
