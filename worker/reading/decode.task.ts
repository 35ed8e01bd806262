// Decodes a whole file into a scratch file, which the main thread reads as it grows.
import { closeSync, openSync, writeSync } from "node:fs";
import type { CodecName } from "../codecs/codec.ts";
import { loadLendingDecoder } from "../codecs/index.ts";
import { TrailingBytes } from "../codecs/bytes/decoding.ts";
import type { FileContent } from "../model/entry.ts";
import { failure } from "../common/errors.ts";
import { readBlocks, resolveIn } from "../runtime/content.ts";
import { defineTask } from "../runtime/task.ts";

export interface DecodeInput {
  readonly root: string;
  readonly stored: FileContent;
  readonly codec: CodecName;
  /** The scratch file, which exists, and the output that messages name instead. */
  readonly path: string;
  readonly shown: string;
  /** Shared. How many bytes the scratch file has so far. */
  readonly written: BigInt64Array;
}

export interface DecodeResult {
  readonly streams: number;
  /** The message of a `TrailingBytes`. */
  readonly trailing: string | undefined;
}

export default defineTask("reading/decode", async (input: DecodeInput, stopIfCancelled): Promise<DecodeResult> => {
  const { root, stored, codec, path, shown, written } = input;
  function writing<Result>(step: () => Result): Result {
    try {
      return step();
    } catch (error) {
      throw failure(`cannot write ${shown}`, error);
    }
  }
  async function* encoded(): AsyncIterable<Buffer> {
    for (const block of readBlocks(root, stored)) {
      stopIfCancelled();
      yield Buffer.from(block.buffer, block.byteOffset, block.length);
    }
  }

  const decode = await loadLendingDecoder(codec);
  const file = writing(() => openSync(resolveIn(root, path), "r+"));
  let streams = 0;
  try {
    for await (const piece of decode(encoded(), () => streams++)) {
      stopIfCancelled();
      for (let done = 0; done < piece.length;) done += writing(() => writeSync(file, piece, done));
      Atomics.add(written, 0, BigInt(piece.length));
      Atomics.notify(written, 0);
    }
    return { streams, trailing: undefined };
  } catch (error) {
    if (!(error instanceof TrailingBytes)) throw error;
    return { streams, trailing: error.message };
  } finally {
    writing(() => closeSync(file));
  }
});
