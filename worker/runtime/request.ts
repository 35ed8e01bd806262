import type { Cache } from "./cache.ts";
import { Clock } from "./clock.ts";
import { Disk } from "./disk.ts";
import { Inputs } from "./inputs.ts";
import { Memory } from "./memory.ts";
import { Outputs } from "./outputs.ts";
import type { Pool } from "./pool.ts";
import { Report } from "./report.ts";
import { Tasks } from "./tasks.ts";

export interface RequestInit {
  /** The request's `sandbox_dir`. */
  readonly root?: string | undefined;
  readonly inputs?: Inputs | undefined;
  /** All that it was told, as JSON values. */
  readonly flags?: ReadonlyMap<string, unknown> | undefined;
  readonly signal?: AbortSignal | undefined;
  /** When set, an output that someone else writes after this time is left alone, and the request fails. */
  readonly startedMs?: number | undefined;
  readonly report?: Report | undefined;
  readonly onProgress?: ((doneBytes: number, totalBytes: number) => void) | undefined;
}

export interface Services {
  readonly pool: Pool;
  readonly cache: Cache | undefined;
  /** A job up to this size costs less than handing it to a thread. */
  readonly inlineBytes: number;
}

/** All that belongs to one request, a part for each job. */
export class Request {
  readonly signal: AbortSignal;
  readonly onProgress: RequestInit["onProgress"];
  readonly inputs: Inputs;
  readonly report: Report;
  readonly clock: Clock;
  readonly tasks: Tasks;
  readonly memory: Memory;
  readonly disk: Disk;
  readonly outputs: Outputs;

  constructor({ pool, cache, inlineBytes }: Services, init: RequestInit) {
    const root = init.root ?? "";
    this.signal = init.signal ?? new AbortController().signal;
    this.onProgress = init.onProgress;
    this.inputs = init.inputs ?? new Inputs([]);
    this.report = init.report ?? new Report("pkg-worker", false);
    this.clock = new Clock(this.signal, this.report);
    this.tasks = new Tasks(pool, inlineBytes, this.signal, this.clock);
    this.memory = new Memory(cache, this.inputs, this.report, init.flags);
    this.disk = new Disk(root, this.inputs, this.memory, this.clock, this.tasks);
    this.outputs = new Outputs(root, this.clock, init.startedMs);
  }
}
