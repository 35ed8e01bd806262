import { failure, PackagingError, quote } from "../common/errors.ts";
import type { Sink } from "../common/sink.ts";
import { type Child, killChild, startChild } from "./child.ts";
import type { Joiner } from "./codec.ts";

export interface ExternalCommand {
  readonly path: string;
  readonly args: readonly string[];
  readonly cwd?: string | undefined;
  /** What messages call it: "compressor" unless given. */
  readonly role?: string | undefined;
}

const KEPT_STDERR_BYTES = 4096;

/** One listener serves them all: Node warns about more than ten. */
const running = new Set<Child>();

function killRunning(): void {
  for (const child of running) killChild(child);
}

function start({ path, args, cwd }: ExternalCommand, program: string): Child {
  try {
    return startChild(path, args, cwd);
  } catch (error) {
    throw failure(`cannot run ${program}`, error);
  }
}

/** Pipes raw chunks through a user's program, which reads standard input and writes standard output. */
export function createExternalJoiner(command: ExternalCommand, sink: Sink): Joiner {
  const program = `the ${command.role ?? "compressor"} ${quote(command.path)}`;
  const child = start(command, program);
  let stderr = Buffer.alloc(0);
  let stopped: { reason: unknown } | undefined;
  let inputLost = false;
  // Input that fits in the pipe shows no loss. But no compressed file is empty.
  let owesOutput = command.role === undefined;

  function stop(reason: unknown): void {
    stopped ??= { reason };
    killChild(child);
    for (const stream of [child.stdin, child.stdout, child.stderr]) stream?.destroy();
  }

  if (running.size === 0) process.on("exit", killRunning);
  running.add(child);
  child.on("error", (error) => stop(failure(`cannot run ${program}`, error)));
  // The streams are missing when the process has run out of descriptors; "error" then follows.
  child.stdin?.on("error", () => (inputLost = true));
  child.stderr?.on("data", (bytes: Buffer) => (stderr = Buffer.concat([stderr, bytes]).subarray(-KEPT_STDERR_BYTES)));
  child.stdout?.on("data", (bytes: Buffer) => {
    owesOutput = false;
    try {
      if (stopped === undefined) sink.write(bytes);
    } catch (error) {
      stop(error);
    }
  });
  const closed = new Promise<void>((resolve) => child.on("close", () => resolve()));

  function problem(): string | undefined {
    if (child.signalCode !== null) return `was killed by ${child.signalCode}`;
    if (child.exitCode !== 0) return `failed with exit code ${child.exitCode}`;
    if (inputLost) return "exited before it had read all of its input";
    return owesOutput ? "wrote nothing" : undefined;
  }

  async function awaitSuccess(): Promise<void> {
    await closed;
    if (stopped !== undefined) throw stopped.reason;
    const cause = problem();
    if (cause === undefined) return;
    const [said, ...details] = stderr.toString().trim().split(/\r?\n/);
    throw new PackagingError(`${program} ${cause}${said ? `: ${said}` : ""}`, { details });
  }

  return {
    async add({ bytes }) {
      const taken = child.stdin?.writable && (await new Promise((done) => child.stdin.write(bytes, (e) => done(!e))));
      inputLost ||= !taken;
      if (inputLost || stopped !== undefined) await awaitSuccess();
    },
    async finish() {
      inputLost ||= !child.stdin?.writable;
      child.stdin?.end();
      await awaitSuccess();
    },
    async dispose() {
      stop(new PackagingError(`${program} was stopped`));
      await closed;
      running.delete(child);
      if (running.size === 0) process.off("exit", killRunning);
    },
  };
}
