import type { FileContent } from "../../model/entry.ts";
import { PackagingError, quote } from "../../common/errors.ts";
import type { Sink } from "../../common/sink.ts";
import type { Output } from "../../runtime/output.ts";
import type { Request } from "../../runtime/request.ts";
import { FileWindow } from "../../reading/file-window.ts";

export const AR_MAGIC = Buffer.from("!<arch>\n");
const HEADER_BYTES = 60;
/** The header holds a size in ten decimal digits, and a time in twelve. */
const MAX_MEMBER_BYTES = 9_999_999_999;
const MAX_MTIME = 999_999_999_999;

export function checkMemberSize(what: string, size: number): void {
  if (size <= MAX_MEMBER_BYTES) return;
  throw new PackagingError(
    `${what} is too large for a deb, whose ar members hold at most ${MAX_MEMBER_BYTES} bytes; ` +
      "compress it more or split the package",
  );
}

/** Writes one member, whose size need not be known until `write` is done. */
export async function writeMember(
  output: Output,
  name: string,
  mtime: number,
  write: (sink: Sink) => unknown,
): Promise<void> {
  if (!Number.isInteger(mtime) || mtime < 0 || mtime > MAX_MTIME) {
    throw new PackagingError(`a deb cannot hold the time ${mtime}`);
  }
  const start = output.size;
  output.write(Buffer.alloc(HEADER_BYTES));
  await write(output);
  const size = output.size - start - HEADER_BYTES;
  checkMemberSize(name, size);
  const columns = [`${name}/`.padEnd(16), String(mtime).padEnd(12), "0     0     0644    ", String(size).padEnd(10)];
  output.writeAt(Buffer.from(`${columns.join("")}\`\n`), start);
  if (size % 2 === 1) output.write(Buffer.from("\n"));
}

export interface ArMember {
  readonly name: string;
  readonly content: FileContent;
}

export function* readMembers(request: Request, file: FileContent, shown: string = file.path): Generator<ArMember> {
  const corrupt = (cause: string) => new PackagingError(`${shown} is not a valid deb: ${cause}`);
  const window = new FileWindow(request.disk.root, file);
  const readUpTo = (start: number, size: number): Buffer => window.read(start, Math.min(size, file.size - start));
  if (!readUpTo(0, AR_MAGIC.length).equals(AR_MAGIC)) throw corrupt("it is no ar archive");
  for (let position = AR_MAGIC.length; position < file.size;) {
    const header = readUpTo(position, HEADER_BYTES).toString("latin1");
    if (header.length < HEADER_BYTES) throw corrupt("it is cut short");
    const digits = /^(\d+) *`\n$/.exec(header.slice(48))?.[1];
    if (digits === undefined) throw corrupt(`there is no ar header at byte ${position}`);
    const name = header.slice(0, 16).trimEnd().replace(/\/$/, "");
    const offset = position + HEADER_BYTES;
    const size = Number(digits);
    if (offset + size > file.size) throw corrupt(`its member ${quote(name)} is cut short`);
    yield { name, content: window.range(offset, size) };
    position = offset + size + (size % 2);
  }
}
