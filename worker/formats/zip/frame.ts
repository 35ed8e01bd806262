import yazl from "yazl";
import { encodeName, nameLength } from "../../common/text.ts";
import type { Precompressed } from "./methods.ts";
import {
  amend,
  directoryRange,
  type MemberFrame,
  type MemberLabel,
  recordSize,
  rename,
  shiftRecord,
} from "./records.ts";

/** yazl rescans its entries after each one, so a longer run would cost quadratic time. */
const RUN_LENGTH = 32;
/** `amend` writes the real time. Without any, yazl would read the clock. */
const ANY_TIME = new Date(0);
/** yazl would turn a backslash into a slash, take "a:b" for a drive, and lose bytes that are not UTF-8. */
const CHANGED_BY_YAZL = /[\\:\ud800-\udfff]/;

export interface WholeMember {
  readonly label: MemberLabel;
  readonly data: Buffer;
  /** Set when `data` is compressed. */
  readonly packing?: Precompressed | undefined;
}

export interface Framed {
  /** Local headers and data, then from `bodySize` on the directory records, with offsets from the start. */
  readonly bytes: Uint8Array;
  readonly bodySize: number;
}

/** Stands in for yazl's output stream, which would cost more than the rest of a small member. */
class Collector {
  bytes = Buffer.alloc(0);
  size = 0;

  write(part: Uint8Array): void {
    const end = this.size + part.length;
    if (end > this.bytes.length) {
      const larger = Buffer.allocUnsafeSlow(2 * end);
      this.bytes.copy(larger, 0, 0, this.size);
      this.bytes = larger;
    }
    if (part.length > 0) this.bytes.set(part, this.size);
    this.size = end;
  }

  end(): void {}
}

// Each thread keeps its buffers: fresh memory costs a page fault every 4 KiB.
const body = new Collector();
const records = new Collector();

/** Has yazl write the members as a zip of its own at the end of `body`, then moves its directory to `records`. */
function frameRun<Item>(run: readonly Item[], memberOf: (item: Item) => WholeMember): void {
  const base = body.size;
  const zip = Object.assign(new yazl.ZipFile(), { outputStream: body });
  // yazl writes what it is to store before it returns.
  const members = run.map((item) => {
    const member = memberOf(item);
    const { name, mode } = member.label;
    const isDirectory = name.endsWith("/");
    const plainName = CHANGED_BY_YAZL.test(name) ? "_".repeat(nameLength(name) - Number(isDirectory)) : name;
    if (isDirectory) zip.addEmptyDirectory(plainName, { mode, mtime: ANY_TIME, forceDosTimestamp: true });
    else
      zip.addBuffer(member.data, plainName, {
        mode,
        mtime: ANY_TIME,
        forceDosTimestamp: true,
        compress: false,
      });
    return { member, isRenamed: plainName !== name };
  });
  zip.end();

  const bytes = body.bytes.subarray(base, body.size);
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const directory = directoryRange(view);
  let record = directory.start;
  for (const { member, isRenamed } of members) {
    amend(view, record, member.label, member.packing);
    if (isRenamed) rename(bytes, record, encodeName(member.label.name));
    shiftRecord(view, record, base);
    record += recordSize(view, record);
  }
  records.write(bytes.subarray(directory.start, directory.end));
  body.size = base + directory.start;
}

/** Frames members for splicing into a larger zip. A member's data need only last until the next call of `memberOf`. */
export function frameMembers<Item>(items: readonly Item[], memberOf: (item: Item) => WholeMember): Framed {
  body.size = records.size = 0;
  for (let first = 0; first < items.length; first += RUN_LENGTH)
    frameRun(items.slice(first, first + RUN_LENGTH), memberOf);
  const bodySize = body.size;
  body.write(records.bytes.subarray(0, records.size));
  return { bytes: new Uint8Array(body.bytes.subarray(0, body.size)), bodySize };
}

/** The frame of a member without data, for `resize`. */
export function frameEmpty(label: MemberLabel): MemberFrame {
  const { bytes, bodySize } = frameMembers([{ label, data: Buffer.alloc(0) }], (member) => member);
  return { header: Buffer.from(bytes.subarray(0, bodySize)), record: Buffer.from(bytes.subarray(bodySize)) };
}
