import { setTimeout as sleep } from "node:timers/promises";
import protobuf from "protobufjs/minimal.js";
import { blaze } from "../../proto/worker_protocol.js";
import { PackagingError } from "../common/errors.ts";
import { FrameSplitter } from "./frames.ts";
import type { Invocation, Outcome } from "./handler.ts";
import { type DecodedRequest, decodeRequest } from "./requests.ts";

type WorkRequest = blaze.worker.WorkRequest;

export interface ServerHooks {
  /** Must not throw. */
  handle(job: Invocation): Promise<Outcome>;
  /** Told when the first request arrives and when the last one is answered. */
  onBusy(busy: boolean): void;
}

interface Running {
  readonly id: number;
  readonly abort: AbortController;
  /** It touches no file after this. */
  readonly ended: Promise<Outcome>;
  readonly answered: Promise<void>;
}

const CANCELLED = new PackagingError("cancelled");
const REPLACED = new PackagingError("a later request writes the same output");
/** The build that replaced a request may be sending that request's id right now. Its response waits to see. */
const ID_REUSE_MS = 500;

function toJob({ message: request, inputs }: DecodedRequest, signal: AbortSignal): Invocation {
  return {
    args: request.arguments,
    root: request.sandboxDir,
    inputs,
    verbose: request.verbosity > 0,
    signal,
    startedMs: Date.now(),
  };
}

/** Names the file or directory that a request writes, if it says. */
function outputKey(request: WorkRequest): string | undefined {
  const flag = request.arguments.find((arg) => arg.startsWith("--output="));
  return flag && `${request.sandboxDir}\0${flag}`;
}

/** Runs requests side by side, and gives each that is still awaited exactly one response. */
export class Server {
  readonly #write: (frame: Uint8Array) => void;
  readonly #hooks: ServerHooks;
  readonly #unanswered = new Set<Running>();
  /** The newest unanswered request with each id, and with each output. */
  readonly #newest = new Map<number | string, Running>();

  constructor(write: (frame: Uint8Array) => void, hooks: ServerHooks) {
    this.#write = write;
    this.#hooks = hooks;
  }

  /** Starts each of `requests` until they end. It throws on a broken frame, after which no later one can be found. */
  async read(requests: AsyncIterable<Buffer>): Promise<void> {
    const splitter = new FrameSplitter();
    for await (const data of requests) {
      for (const frame of splitter.push(data)) this.#accept(decodeRequest(frame));
    }
    if (splitter.isInsideFrame) throw new PackagingError("the input ended in the middle of a request");
  }

  /** Settles when all requests so far are answered. */
  async drain(): Promise<void> {
    await Promise.all([...this.#unanswered].map(({ answered }) => answered));
  }

  /** Makes every unanswered request fail with `cause`. */
  failAll(cause: string): void {
    for (const { abort } of this.#unanswered) abort.abort(new PackagingError(cause));
  }

  #accept(decoded: DecodedRequest): void {
    const request = decoded.message;
    const id = request.requestId;
    const sameId = this.#newest.get(id);
    // A cancel for a request that is answered, or unknown, gets no response of its own.
    if (request.cancel) return sameId?.abort.abort(CANCELLED);
    // An interrupted build leaves its requests running here, and the next build counts its ids from 1 again.
    const output = outputKey(request);
    const sameOutput = output === undefined ? undefined : this.#newest.get(output);
    if (id !== 0) sameId?.abort.abort(REPLACED);
    if (sameOutput?.id !== id) sameOutput?.abort.abort(REPLACED);

    if (this.#unanswered.size === 0) this.#hooks.onBusy(true);
    const keys = output === undefined ? [id] : [id, output];
    const abort = new AbortController();
    // Requests with one id run in turn: so singleplex works, and so an id reused at once cannot overtake its cancel.
    const ended = Promise.all([sameId?.ended, sameOutput?.ended]).then(() =>
      this.#hooks.handle(toJob(decoded, abort.signal)),
    );
    const answered = ended.then(async (outcome) => {
      const { reason } = abort.signal;
      if (reason === REPLACED && this.#newest.get(id) === running) await sleep(ID_REUSE_MS);
      // Bazel would take a forgotten request's response for that of the new one with its id.
      const forgotten = id !== 0 && reason !== CANCELLED && this.#newest.get(id) !== running;
      if (!forgotten) this.#respond(id, outcome, reason === CANCELLED);
      for (const key of keys) if (this.#newest.get(key) === running) this.#newest.delete(key);
      this.#unanswered.delete(running);
      if (this.#unanswered.size === 0) this.#hooks.onBusy(false);
    });
    const running: Running = { id, abort, ended, answered };
    this.#unanswered.add(running);
    for (const key of keys) this.#newest.set(key, running);
  }

  #respond(requestId: number, { exitCode, output }: Outcome, cancelled: boolean): void {
    // Half a surrogate pair would go out as invalid UTF-8, and Bazel drops a worker whose response does not parse.
    const fields = cancelled && exitCode !== 0 ? { wasCancelled: true } : { exitCode, output: output.toWellFormed() };
    const writer = protobuf.Writer.create().fork();
    this.#write(
      blaze.worker.WorkResponse.encode({ requestId, ...fields }, writer)
        .ldelim()
        .finish(),
    );
  }
}
