/** A long task calls this between steps. It throws once the request is cancelled. */
export type StopCheck = () => void;

/**
 * Work that runs on a pool thread, or inline when it is small. Input and result are plain data.
 * The `bytes` of a result or of its `chunks` are moved between threads, not copied, when they fill their ArrayBuffer.
 */
export interface Task<Input, Result> {
  /** The path of its file under worker/, without `.task.ts`. A thread loads it by that. */
  readonly name: string;
  run(input: Input, stopIfCancelled: StopCheck): Result | Promise<Result>;
}

export function defineTask<Input, Result>(name: string, run: Task<Input, Result>["run"]): Task<Input, Result> {
  return { name, run };
}

export interface TaskMessage {
  readonly name: string;
  readonly input: unknown;
  /** Shared with the request, which sets the first number to 1. The second counts its tasks that are on a thread. */
  readonly cancelled: Int32Array;
}

/** Errors lose their class between threads, so a PackagingError travels as text. */
export type TaskReply = { readonly result: unknown } | { readonly refusal: string };
