// The one way from every front end to every format: plan, then steps, then write.
import type { Entry } from "../model/entry.ts";
import { UsageError } from "../common/errors.ts";
import {
  DEBUG,
  type Destination,
  type Encoding,
  type Format,
  MAIN,
  type Part,
  type Written,
} from "../formats/format.ts";
import type { Request } from "../runtime/request.ts";
import { forFormat, type Layout, planEntries } from "./layout.ts";
import { runSteps } from "./steps/index.ts";
import type { StepOptions } from "./steps/step.ts";

export interface Job<Fields> {
  readonly format: Format<Fields>;
  /** Entries that an mtree or another archive has settled need no plan. */
  readonly source: Layout | { readonly entries: readonly Entry[] };
  readonly steps: StepOptions;
  readonly fields: Fields;
  readonly encoding: Encoding;
  /** By role. A part that has none is not written. */
  readonly destinations: ReadonlyMap<string, Destination>;
}

export interface Packed extends Written {
  readonly role: string;
  readonly path: string;
}

export function onlyTo(destination: Destination): Job<unknown>["destinations"] {
  return new Map([[MAIN, destination]]);
}

const rehearsals = new WeakSet<Request>();

class Rehearsed extends Error {
  readonly job: Job<unknown>;
  readonly parts: readonly Part[];

  constructor(job: Job<unknown>, parts: readonly Part[]) {
    super();
    this.job = job;
    this.parts = parts;
  }
}

/** Runs a front end until it would write, and gives what it would. */
export async function rehearse(request: Request, run: () => Promise<void>): Promise<Pick<Rehearsed, "job" | "parts">> {
  rehearsals.add(request);
  try {
    await run();
  } catch (error) {
    if (error instanceof Rehearsed) return error;
    throw error;
  }
  throw new UsageError("the action packs nothing");
}

/** Gives the results in the order of the parts. */
export async function pack<Fields>(request: Request, job: Job<Fields>): Promise<Packed[]> {
  const { format, source, destinations } = job;
  const { scratchBeside } = [...destinations.values()].at(-1)!;
  const identity = format.identify?.(job.fields);
  const context = { request, format, identity, options: job.steps, roles: new Set(destinations.keys()), scratchBeside };
  const entries =
    "entries" in source
      ? source.entries
      : await planEntries(request, forFormat(source, format, context), scratchBeside);
  const parts = await runSteps(entries, context);
  if (rehearsals.has(request)) throw new Rehearsed(job, parts);
  const results: Packed[] = [];
  for (const part of parts) {
    const destination = destinations.get(part.role);
    if (!destination) continue;
    const written = await request.clock.timed("write", () =>
      format.write(request, destination, part, job.fields, job.encoding),
    );
    results.push({ ...written, role: part.role, path: destination.path });
  }
  const programs = results.flatMap((result) => (result.role === DEBUG ? [] : (result.programs ?? [])));
  if (programs.length > 0) {
    await (await import("./steps/binaries/warnings.ts")).warnOfPrograms(request, programs, parts, identity);
  }
  return results;
}
