// What a pool thread runs.
import { move, transferableSymbol, valueSymbol } from "piscina";
import { PackagingError } from "./common/errors.ts";
import type { Task, TaskMessage, TaskReply } from "./runtime/task.ts";

async function loadTask(name: string): Promise<Task<unknown, unknown>> {
  return ((await import(`./${name}.task.ts`)) as { default: Task<unknown, unknown> }).default;
}

function movableBuffers(result: unknown): ArrayBuffer[] {
  if (typeof result !== "object" || result === null) return [];
  if ("chunks" in result && Array.isArray(result.chunks)) return result.chunks.flatMap(movableBuffers);
  const bytes = "bytes" in result ? result.bytes : undefined;
  const fillsItsBuffer = bytes instanceof Uint8Array && bytes.length > 0 && bytes.length === bytes.buffer.byteLength;
  return fillsItsBuffer && bytes.buffer instanceof ArrayBuffer ? [bytes.buffer] : [];
}

export default async function runTask({ name, input, cancelled }: TaskMessage): Promise<unknown> {
  const stopIfCancelled = (): void => {
    if (Atomics.load(cancelled, 0) !== 0) throw new PackagingError("cancelled");
  };
  Atomics.add(cancelled, 1, 1);
  try {
    stopIfCancelled();
    const reply = { result: await (await loadTask(name)).run(input, stopIfCancelled) } satisfies TaskReply;
    const buffers = movableBuffers(reply.result);
    return buffers.length > 0 ? move({ [transferableSymbol]: buffers, [valueSymbol]: reply } as never) : reply;
  } catch (error) {
    if (error instanceof PackagingError) return { refusal: error.message } satisfies TaskReply;
    throw error;
  } finally {
    Atomics.sub(cancelled, 1, 1);
  }
}
