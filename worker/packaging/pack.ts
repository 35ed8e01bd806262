// From declarations to a package, for the API and the command line.
import { realpathSync } from "node:fs";
import { basename } from "node:path";
import { contentFrom, type Entry, USUAL_TIME } from "../common/entry.ts";
import { attempt, quote } from "../common/errors.ts";
import type { Sink } from "../common/sink.ts";
import type { Listing } from "../plan/layout/listing.ts";
import type { Declared } from "../plan/layout/manifest.ts";
import { type LayoutPolicy, planLayout } from "../plan/layout/planner.ts";
import type { Output } from "../runtime/output.ts";
import type { Request } from "../runtime/request.ts";
import { checkOutputName, codecOfName } from "./output-name.ts";
import { applySourceOptions, explainDanglingLink, type SourceOptions, withoutExcluded } from "./sources.ts";
import type { CommonOptions, DebOptions, RpmOptions, TarOptions, ZipOptions } from "../api/types.ts";

/** Where a package goes. */
export interface Destination {
  readonly path: string;
  /** A path beside which there is leave to write. */
  readonly scratchBeside: string;
  /** For a format that goes back to fill in what it wrote. */
  write(writer: (output: Output) => Promise<unknown>): Promise<unknown>;
  /** For a format that is written from start to end. */
  stream(writer: (sink: Sink) => Promise<unknown>): Promise<unknown>;
}

export function fileDestination(request: Request, path: string): Destination {
  const write: Destination["write"] = (writer) => writer(request.outputs.create(path));
  return { path, scratchBeside: path, write, stream: write };
}

export interface Job {
  readonly request: Request;
  readonly destination: Destination;
  readonly declared: readonly Declared[];
}

/** An earlier run's output may lie in a directory that is being packed. */
function withoutOutput({ request, destination }: Job, entries: Entry[]): Entry[] {
  const real = attempt(() => realpathSync.native(destination.path));
  if (real === undefined) return entries;
  const [name, realName] = [basename(destination.path), basename(real)];
  return entries.filter(({ path, content }) => {
    if (!content || "bytes" in content || content.offset !== undefined) return true;
    if (!content.path.endsWith(name) && !content.path.endsWith(realName)) return true;
    if (attempt(() => realpathSync.native(content.path)) !== real) return true;
    request.report.warn(`${quote(path)} is the output itself, and is left out`);
    return false;
  });
}

export async function planEntries(
  job: Job,
  options: CommonOptions & SourceOptions & Pick<TarOptions, "merge">,
  policy?: Partial<LayoutPolicy>,
): Promise<Entry[]> {
  const { declared, trees, review } = applySourceOptions(job.request, job.declared, options);
  const entries = await planLayout(job.request, declared, {
    parents: true,
    keepEmptyDirs: true,
    allowDifferent: false,
    packageDir: options.prefix,
    mtime: options.mtime ?? USUAL_TIME,
    preserveSymlinks: options.preserveSymlinks,
    trees,
    ...policy,
  }).catch(explainDanglingLink);
  review?.(entries);
  const hasMerged = (options.merge?.length ?? 0) > 0;
  return withoutOutput(job, hasMerged ? withoutExcluded(entries, options) : entries);
}

/** Merged members keep their owners, times and extended attributes. */
async function mergeTars(
  { request, destination }: Job,
  { merge = [], prefix = "" }: TarOptions,
  listing: Listing,
): Promise<void> {
  if (merge.length === 0) return;
  const { mergeDeps } = await import("../actions/shared/tar-deps.ts");
  const kept = { deps_keep_owner_names: true, deps_keep_pax: true };
  const flags = { deps: [...merge], deps_strip_prefix: "", allow_duplicates_from_deps: false, ...kept };
  await mergeDeps(request, flags, destination.scratchBeside, prefix, listing);
}

/** Returns the entries that it wrote. */
export async function packTar(job: Job, options: TarOptions): Promise<readonly Entry[]> {
  const { request, destination } = job;
  checkOutputName(request.report, destination.path, "tar", options.compression !== undefined);
  const { writeTar } = await import("../formats/tar/writer.ts");
  let entries = await planEntries(job, options, { append: (listing) => mergeTars(job, options, listing) });
  if (options.deduplicate) entries = await (await import("./steps/deduplicate.ts")).deduplicate(request, entries);
  const compression = { codec: options.compression ?? codecOfName(destination.path), level: options.level };
  await destination.stream((sink) => writeTar(request, sink, entries, { compression }));
  return entries;
}

/** Returns the entries that it wrote. */
export async function packZip(job: Job, options: ZipOptions): Promise<readonly Entry[]> {
  const { request, destination } = job;
  checkOutputName(request.report, destination.path, "zip", options.compression !== undefined);
  const { planZip } = await import("../actions/shared/zip-plan.ts");
  const { writeZip } = await import("../formats/zip/writer.ts");
  const sources = { output: destination.scratchBeside, packageDir: options.prefix ?? "", deps: options.merge ?? [] };
  const planned = await planZip(request, sources, (policy) => planEntries(job, options, policy));
  const entries = options.impliedDirectories === false ? planned.filter(({ implied }) => !implied) : planned;
  const packing = { method: options.compression, level: options.level };
  await destination.write((output) => writeZip(request, output, entries, packing));
  return entries;
}

export async function packDeb(job: Job, options: DebOptions): Promise<void> {
  const { request, destination } = job;
  const { control, conffiles, compression: codec, level, mtime = USUAL_TIME } = options;
  checkOutputName(request.report, destination.path, "deb", codec !== undefined);
  const { writeDeb } = await import("../formats/deb/writer.ts");
  const members = Object.fromEntries(
    Object.entries(options.members ?? {}).map(([name, data]) => [name, contentFrom(data)]),
  );
  const payload = { entries: await planEntries(job, options), codec, level };
  await destination.write((output) => writeDeb(request, output, { control, conffiles, members, payload, mtime }));
}

export async function packRpm(job: Job, options: RpmOptions): Promise<void> {
  const { request, destination } = job;
  checkOutputName(request.report, destination.path, "rpm", options.compression !== undefined);
  const { writeRpm } = await import("../formats/rpm/writer.ts");
  const entries = await planEntries(job, options);
  const compression = { codec: options.compression ?? "gzip", level: options.level };
  await destination.write((output) => writeRpm(request, output, entries, { ...options.metadata, compression }));
}
