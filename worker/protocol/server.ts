import type { Readable, Writable } from "node:stream";
import protobuf from "protobufjs/minimal.js";
import { blaze } from "../../proto/worker_protocol.js";
import { PackagingError, failure } from "../common/errors.ts";
import { Inputs } from "../runtime/inputs.ts";
import { FrameSplitter } from "./frames.ts";
import type { Job, Outcome } from "./handler.ts";

type WorkRequest = blaze.worker.WorkRequest;

export interface ServerHooks {
  /** Must not throw. */
  handle(job: Job): Promise<Outcome>;
  /** Told when the first request arrives and when the last one is answered. */
  onBusy(busy: boolean): void;
}

interface Running {
  readonly abort: AbortController;
  readonly answered: Promise<void>;
}

function decodeRequest(frame: Buffer): WorkRequest {
  try {
    return blaze.worker.WorkRequest.decode(frame);
  } catch (error) {
    throw failure("a request is no WorkRequest", error);
  }
}

function toJob(request: WorkRequest, signal: AbortSignal): Job {
  const inputs = request.inputs.map(({ path, digest }) => ({
    path: path ?? "",
    digest: Buffer.isBuffer(digest) ? digest.toString("latin1") : "",
  }));
  return {
    args: request.arguments,
    root: request.sandboxDir,
    inputs: new Inputs(inputs),
    verbose: request.verbosity > 0,
    signal,
  };
}

/** Runs requests side by side, and gives each exactly one response. */
class Multiplexer {
  readonly #responses: Writable;
  readonly #hooks: ServerHooks;
  /** The newest unanswered request with each id. */
  readonly #running = new Map<number, Running>();

  constructor(responses: Writable, hooks: ServerHooks) {
    this.#responses = responses;
    this.#hooks = hooks;
  }

  accept(request: WorkRequest): void {
    const id = request.requestId;
    const earlier = this.#running.get(id);
    // A cancel for a request that is answered, or unknown, gets no response of its own.
    if (request.cancel) return earlier?.abort.abort();
    if (this.#running.size === 0) this.#hooks.onBusy(true);
    const abort = new AbortController();
    const job = toJob(request, abort.signal);
    // Requests with one id run in turn: so singleplex works, and so an id reused at once cannot overtake its cancel.
    const answered = Promise.resolve(earlier?.answered).then(async () => {
      const { exitCode, output } = await this.#hooks.handle(job);
      const wasCancelled = abort.signal.aborted && exitCode !== 0;
      this.#respond(wasCancelled ? { requestId: id, wasCancelled } : { requestId: id, exitCode, output });
      if (this.#running.get(id)?.abort === abort) this.#running.delete(id);
      if (this.#running.size === 0) this.#hooks.onBusy(false);
    });
    this.#running.set(id, { abort, answered });
  }

  #respond(response: blaze.worker.WorkResponse.$Properties): void {
    const writer = protobuf.Writer.create().fork();
    this.#responses.write(blaze.worker.WorkResponse.encode(response, writer).ldelim().finish());
  }

  async drain(): Promise<void> {
    await Promise.all([...this.#running.values()].map(({ answered }) => answered));
  }
}

/**
 * Serves until `requests` ends, and throws on a broken frame, after which no later one can be found.
 * The promise it returns settles when the requests that were still running have been answered.
 */
export async function serve(
  requests: Readable,
  responses: Writable,
  hooks: ServerHooks,
): Promise<{ drained: Promise<void> }> {
  const multiplexer = new Multiplexer(responses, hooks);
  const splitter = new FrameSplitter();
  for await (const data of requests) {
    for (const frame of splitter.push(data as Buffer)) multiplexer.accept(decodeRequest(frame));
  }
  if (splitter.isInsideFrame) throw new PackagingError("the input ended in the middle of a request");
  return { drained: multiplexer.drain() };
}
