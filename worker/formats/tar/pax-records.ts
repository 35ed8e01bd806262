import { isUtf8 } from "node:buffer";
import { PackagingError } from "../../common/errors.ts";

/** A value holds one byte a character (Latin-1): tar-stream reads values as UTF-8, which mangles binary ones. */
export type PaxRecord = readonly [key: string, value: string];

/** The records of a pax header, in order: each is `<length> <key>=<value>\n`. */
export function parsePaxRecords(content: Buffer): PaxRecord[] {
  const records: PaxRecord[] = [];
  for (let start = 0; start < content.length && content[start] !== 0;) {
    const prefix = /^\d+ /.exec(content.toString("latin1", start, start + 21))?.[0] ?? "";
    const keyStart = start + prefix.length;
    const end = start + Number(prefix);
    const equals = content.indexOf("=", keyStart);
    const key = content.subarray(keyStart, Math.max(keyStart, equals));
    if (prefix === "" || key.length === 0 || equals >= end || content[end - 1] !== 0x0a || !isUtf8(key)) {
      throw new PackagingError("it has a malformed pax record");
    }
    records.push([key.toString(), content.toString("latin1", equals + 1, end - 1)]);
    start = end;
  }
  return records;
}
