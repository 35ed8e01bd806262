import type { Entry } from "../../model/entry.ts";
import { paddingAfter } from "../../common/padding.ts";
import type { Sink } from "../../common/sink.ts";
import type { Request } from "../../runtime/request.ts";
import type { StreamFormat } from "../../pipeline/stream-format.ts";
import { type StreamOptions, type StreamResult, writeStream } from "../../pipeline/stream.ts";
import gnuFormat from "./gnu.task.ts";
import { BLOCK_BYTES, type TarHeader, tarHeaderOf } from "./header.ts";

const END_BYTES = 2 * BLOCK_BYTES;
/** Tape drives wrote records of 20 blocks, and GNU tar and Python still pad an archive to one. */
const RECORD_BYTES = 20 * BLOCK_BYTES;

export interface TarOptions extends StreamOptions {
  /** The dialect of the headers; GNU by default. */
  readonly format?: StreamFormat<TarHeader> | undefined;
  /** The archive is padded to a multiple of this. */
  readonly recordBytes?: number | undefined;
}

export function writeTar(
  request: Request,
  sink: Sink,
  entries: readonly Entry[],
  { format = gnuFormat, recordBytes = RECORD_BYTES, ...options }: TarOptions,
): Promise<StreamResult> {
  const trailer = (rawSize: number): Buffer => Buffer.alloc(END_BYTES + paddingAfter(rawSize + END_BYTES, recordBytes));
  return writeStream(request, sink, entries, { ...options, format, headerOf: tarHeaderOf, trailer });
}
