import type { FileContent } from "../../common/entry.ts";
import { readRange } from "../../runtime/content.ts";
import type { Request } from "../../runtime/request.ts";

/** `length` bytes of `file` from `start`, or as many as there are. */
export function readSlice(request: Request, file: FileContent, start: number, length: number): Buffer {
  const count = Math.max(0, Math.min(length, file.size - start));
  const buffer = Buffer.allocUnsafe(count + 1);
  if (count > 0) readRange(request.root, file, start, count, buffer, 0);
  return buffer.subarray(0, count);
}
