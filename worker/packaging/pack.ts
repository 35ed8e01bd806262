// The one way from every front end to every format: `prepare` plans a job and runs its steps, and `write` does the rest.
import { quote } from "../common/errors.ts";
import {
  DEBUG,
  type Described,
  type Destination,
  type Encoding,
  type Identity,
  MAIN,
  type Part,
  type Writer,
  type Written,
} from "../formats/format.ts";
import type { Entry } from "../model/entry.ts";
import type { Request } from "../runtime/request.ts";
import { forFormat, type Layout, planEntries } from "./layout.ts";
import { runSteps } from "./steps/index.ts";
import type { StepOptions } from "./steps/step.ts";

export interface Job<Own = unknown> extends Described<Own> {
  readonly format: Writer<Own, unknown>;
  /** Entries that an mtree or another archive has settled need no plan. */
  readonly source: Layout | { readonly entries: readonly Entry[] };
  readonly steps: StepOptions;
  readonly encoding?: Encoding;
  /** By the name of a part. A part that has none is not written. */
  readonly destinations: ReadonlyMap<string, Destination>;
}

export interface Prepared {
  readonly job: Job;
  /** All of the format's fields. */
  readonly fields: unknown;
  readonly identity: Identity | undefined;
  readonly parts: readonly Part[];
}

export interface WrittenPart extends Written {
  readonly name: string;
  readonly path: string;
}

export function onlyTo(destination: Destination): Job["destinations"] {
  return new Map([[MAIN, destination]]);
}

function warnOfIgnoredRole(request: Request, { ignoredRoles = [] }: Writer, entries: readonly Entry[]): void {
  for (const kind of ignoredRoles) {
    const entry = entries.find(({ role }) => role?.kind === kind);
    if (!entry) continue;
    request.report.warn(
      `${entry.origin}: ${quote(entry.path)} is packed as a plain file, since this format installs no ${kind}`,
    );
  }
}

export async function prepare<Own>(request: Request, job: Job<Own>): Promise<Prepared> {
  const { format, source, description = {}, destinations } = job;
  const { scratchBeside } = [...destinations.values()].at(-1)!;
  const fields = format.fieldsOf ? await format.fieldsOf(request, description, job.fields) : job.fields;
  const identity = format.identify?.(fields);
  const bundling = format.bundling?.(fields);
  const context = {
    request,
    format,
    identity,
    bundling,
    options: job.steps,
    wanted: new Set(destinations.keys()),
    scratchBeside,
  };
  const entries =
    "entries" in source
      ? source.entries
      : await planEntries(request, forFormat(source, format, context), scratchBeside);
  warnOfIgnoredRole(request, format, entries);
  return { job, fields, identity, parts: await runSteps(format.arrange?.(entries, fields) ?? entries, context) };
}

/** Gives the results in the order of the parts. */
export async function write(request: Request, { job, fields, identity, parts }: Prepared): Promise<WrittenPart[]> {
  const results: WrittenPart[] = [];
  for (const part of parts) {
    const destination = job.destinations.get(part.name);
    if (!destination) continue;
    const written = await request.clock.timed("write", () =>
      job.format.write(request, destination, part, fields, job.encoding ?? {}),
    );
    results.push({ path: destination.path, ...written, name: part.name });
  }
  const programs = results.flatMap((result) => (result.name === DEBUG ? [] : (result.programs ?? [])));
  if (programs.length > 0) {
    await (await import("./steps/binaries/warnings.ts")).warnOfPrograms(request, programs, parts, identity);
  }
  return results;
}

export async function pack<Own>(request: Request, job: Job<Own>): Promise<WrittenPart[]> {
  return write(request, await prepare(request, job));
}
