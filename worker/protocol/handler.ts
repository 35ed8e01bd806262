import { dirname } from "node:path";
import { loadAction } from "../actions/index.ts";
import { PackagingError, UsageError, causeOf } from "../common/errors.ts";
import { cacheKind } from "../runtime/cache-kind.ts";
import { resolveIn } from "../runtime/content.ts";
import type { Inputs } from "../runtime/inputs.ts";
import { Report } from "../runtime/report.ts";
import type { RequestInit } from "../runtime/request.ts";
import type { Runtime } from "../runtime/runtime.ts";
import { parseFlags } from "./flags.ts";
import { checkMappingIsStaged } from "./path-mapping.ts";

const MANY_INPUTS = 1000;
const LAST_INPUTS = cacheKind<Inputs>("inputs");

export interface Invocation extends Pick<RequestInit, "root" | "inputs" | "signal" | "startedMs"> {
  readonly args: Iterable<string>;
  readonly verbose?: boolean;
}

export interface Outcome {
  readonly exitCode: number;
  readonly output: string;
}

function explain(error: unknown, verbose: boolean): string {
  if (error instanceof PackagingError) return error.message;
  return `internal error: ${verbose && error instanceof Error ? error.stack : causeOf(error)}`;
}

/** A target that is built again mostly lists the same paths, and can then use the index of its last request. */
function reuseIndex({ cache }: Runtime, { inputs }: Pick<Invocation, "inputs">, target: unknown): void {
  if (!cache || !inputs || inputs.count < MANY_INPUTS) return;
  const key = `${inputs.count}:${String(target)}`;
  const earlier = cache.get(LAST_INPUTS, key);
  if (earlier) inputs.changedSince(earlier);
  cache.set(LAST_INPUTS, key, inputs, inputs.byteLength);
}

/** Runs one action, for the worker and for a one-shot process alike. It never throws. */
export async function handle(runtime: Runtime, { args, verbose = false, ...init }: Invocation): Promise<Outcome> {
  const flags = new Map<string, unknown>();
  const createReport = (): Report => {
    const target = flags.get("target");
    return new Report(typeof target === "string" ? target : "pkg-worker", verbose);
  };
  let report: Report | undefined;
  try {
    parseFlags(args, flags);
    report = createReport();
    const { action: name, target, ...actionFlags } = Object.fromEntries(flags);
    if (typeof name !== "string") throw new UsageError("flag --action is missing");
    checkMappingIsStaged(init.root ?? "", flags.get("output"));
    reuseIndex(runtime, init, target);
    const action = await loadAction(name);
    const run = (own: Report) =>
      runtime.withRequest({ ...init, flags, report: own }, (request) =>
        request.clock.timed("total", () => action(actionFlags, request)),
      );
    await run(report).catch((error: unknown) => {
      // The cache must not be why the output's disk is full.
      const isFull = /no space left|quota exceeded/i.test(causeOf(error));
      const directory = dirname(resolveIn(init.root ?? "", String(flags.get("output"))));
      if (!isFull || !runtime.cache?.surrenderDiskOf(directory)) throw error;
      return run((report = createReport()));
    });
    return { exitCode: 0, output: report.toString() };
  } catch (error) {
    report ??= createReport();
    report.fail(explain(init.signal?.aborted ? init.signal.reason : error, verbose));
    return { exitCode: error instanceof UsageError ? 2 : 1, output: report.toString() };
  }
}
