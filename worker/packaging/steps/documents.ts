// For pkg_docs: compresses manual pages, joins licences, and hands a package's changelog to its format.
import type { Entry } from "../../model/entry.ts";
import { LIMITS } from "../../common/limits.ts";
import { decodeText } from "../../common/text.ts";
import { MAIN, type Part } from "../../formats/format.ts";
import { roleOf } from "../../model/roles.ts";
import { gzipped } from "../../pipeline/stream.ts";
import { readPart } from "../../runtime/content.ts";
import { without } from "./edit.ts";
import { withJoinedLicenses } from "./licenses.ts";
import type { Step, StepContext } from "./step.ts";

const GZIP_MAGIC = Buffer.from("1f8b", "hex");

async function withDocuments(part: Part, { request, format }: StepContext): Promise<Part> {
  const read = ({ content }: Entry, length: number): Buffer =>
    content ? readPart(request.disk.root, content, 0, length) : Buffer.alloc(0);
  const entries: Entry[] = [];
  for (const entry of withJoinedLicenses(request, part.entries)) {
    const isPlainPage =
      roleOf(entry, "document")?.type === "man" && entry.content && !read(entry, 2).equals(GZIP_MAGIC);
    entries.push(isPlainPage ? { ...entry, content: await gzipped(request, entry.content!) } : entry);
  }
  const changelogs = entries.filter((entry) => roleOf(entry, "document")?.type === "changelog");
  const [first] = [...changelogs.filter(({ content }) => content?.size), ...changelogs];
  if (format.installs !== "package" || !first) {
    return { ...part, entries: without(entries, new Set(changelogs.filter(({ content }) => !content?.size))) };
  }
  const origin = first.input ?? first.origin;
  const changelog = { text: decodeText(read(first, LIMITS.parsedFileBytes), origin), origin, mtime: first.mtime };
  return { ...part, entries: without(entries, new Set(changelogs)), changelog };
}

export default ((parts, context) =>
  Promise.all(parts.map(async (part) => (part.name === MAIN ? withDocuments(part, context) : part)))) satisfies Step;
