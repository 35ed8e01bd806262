// The flags and steps of stamping that every packaging action shares.
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import * as v from "valibot";
import { createExternalJoiner } from "../../codecs/external.ts";
import type { Content } from "../../model/entry.ts";
import { PackagingError, quote } from "../../common/errors.ts";
import { LIMITS } from "../../common/limits.ts";
import { secondsSchema } from "../../common/schema.ts";
import { CHECKSUM_SUFFIX, checksumLine } from "../../release/checksums.ts";
import { type Status, parseStatus } from "../../plan/stamps/status.ts";
import { type Stamps, asWritten, createStamps } from "../../plan/stamps/stamps.ts";
import { cacheKind } from "../../runtime/cache-kind.ts";
import { holdsLines, readLines } from "../../runtime/lines.ts";
import type { Request } from "../../runtime/request.ts";
import type { Flags } from "./action.ts";

const STATUSES = cacheKind<Status>("status");
const MAX_FILE_NAME_BYTES = 255 - CHECKSUM_SUFFIX.length;

export const textPairs = v.array(v.strictTuple([v.string(), v.string()]));

export const statusFlags = {
  stable_status: v.optional(v.string()),
  volatile_status: v.optional(v.string()),
};

export const stampFlags = {
  ...statusFlags,
  stamp_defaults: v.optional(textPairs),
  /** The names of the target platform, as further keys. */
  platform: v.optional(textPairs),
  mtime_from: v.optional(v.string()),
  keeps_times: v.optional(v.boolean()),
  /** The time of entries, stamped or not. */
  fixed_mtime: v.optional(secondsSchema),
  manifest_transformer: v.optional(v.string()),
};

type StampFlags = Flags<typeof stampFlags> & {
  readonly output?: string | undefined;
  readonly manifest?: string | undefined;
};

/** Scratch files go beside `output`, or else beside the manifest's file, or else where temporary files do. */
export function scratchPlace({ output, manifest }: StampFlags): string {
  return output ?? (manifest === undefined || holdsLines(manifest) ? join(tmpdir(), "scratch") : manifest);
}

function isStamped(flags: Flags<typeof statusFlags>): boolean {
  return flags.stable_status !== undefined || flags.volatile_status !== undefined;
}

/** Both status files as one. A stable key beats a volatile one. */
export async function loadStatus(request: Request, flags: Flags<typeof statusFlags>): Promise<Status> {
  const status = new Map<string, string>();
  for (const path of [flags.volatile_status, flags.stable_status]) {
    if (path === undefined) continue;
    const parsed = await request.disk.parseCached(STATUSES, path, (bytes) => parseStatus(bytes.toString()));
    for (const [key, value] of parsed) status.set(key, value);
  }
  return status;
}

export async function loadStamps(request: Request, flags: StampFlags): Promise<Stamps> {
  const active = isStamped(flags);
  return createStamps({
    active,
    // Defaults play no part in a stamped build, where a missing key must not ship as "0.0.0".
    values: active ? await loadStatus(request, flags) : new Map(flags.stamp_defaults),
    mtimeFrom: flags.mtime_from,
    keepsTimes: flags.keeps_times,
    fixedMtime: flags.fixed_mtime,
    scratchBeside: scratchPlace(flags),
  }).withKeys(Object.fromEntries(flags.platform ?? []));
}

function stampedName(stamps: Stamps, template: string): string {
  const name = stamps.fill(template, "stamped_file_name");
  if (/^\.{0,2}$|[/\\\p{Cc}]/u.test(name) || Buffer.byteLength(name) > MAX_FILE_NAME_BYTES) {
    throw new PackagingError(
      `stamped_file_name ${quote(asWritten(template))} gives ${quote(name)}, which is not a file name: ` +
        `it must have 1 to ${MAX_FILE_NAME_BYTES} bytes and no slash, backslash or control character`,
    );
  }
  return name;
}

export async function writeChecksum(
  request: Request,
  directory: string,
  name: string,
  content: Content,
): Promise<void> {
  const line = checksumLine(await request.disk.hash("sha256", content), name);
  request.outputs.create(`${directory}/${name}${CHECKSUM_SUFFIX}`).write(Buffer.from(line));
}

export interface StampedFile {
  readonly directory: string;
  readonly name: string;
}

/** Copies a finished package to its stamped name, and writes a checksum beside it. */
export async function publishStamped(
  request: Request,
  directory: string,
  template: string,
  stamps: Stamps,
  content: Content,
): Promise<StampedFile> {
  const name = stampedName(stamps, template);
  await request.disk.copy(content, request.outputs.create(`${directory}/${name}`));
  await writeChecksum(request, directory, name, content);
  return { name, directory };
}

/** The real files if stamped. Otherwise the stable one holds `stamp_defaults` and the volatile one nothing. */
function statusFilesFor(request: Request, flags: StampFlags, beside: string): string[] {
  function standIn(pairs: readonly (readonly [string, string])[]): string {
    const file = request.outputs.createScratch(beside);
    for (const [key, value] of pairs) {
      if (/\s/.test(key) || /[\r\n]/.test(value)) {
        throw new PackagingError(`stamp_defaults: ${quote(`${key} ${value}`)} cannot be a line of a status file`);
      }
      file.write(Buffer.from(`${key} ${value}\n`));
    }
    return file.content().path;
  }
  return [
    flags.stable_status ?? standIn(isStamped(flags) ? [] : (flags.stamp_defaults ?? [])),
    flags.volatile_status ?? standIn([]),
  ];
}

function manifestFileFor(request: Request, manifest: string, beside: string): string {
  if (!holdsLines(manifest)) return manifest;
  const file = request.outputs.createScratch(beside);
  file.write(Buffer.from(`${readLines(request, manifest)}\n`));
  return file.content().path;
}

/** The manifest to pack: the path of what `manifest_transformer` prints, or the given one if there is none. */
export async function transformManifest(request: Request, flags: StampFlags, manifest: string): Promise<string> {
  const program = flags.manifest_transformer;
  if (program === undefined) return manifest;
  const beside = scratchPlace({ ...flags, manifest });
  const args = [manifestFileFor(request, manifest, beside), ...statusFilesFor(request, flags, beside)];
  request.inputs.admit(`${program}.runfiles`);
  const transformed = request.outputs.createScratch(beside);
  const sink = {
    write(bytes: Uint8Array): void {
      if (transformed.size + bytes.length > LIMITS.parsedFileBytes) {
        const limit = `${LIMITS.parsedFileBytes / 2 ** 20} MiB`;
        throw new PackagingError(`the manifest_transformer ${quote(program)} printed more than the limit of ${limit}`);
      }
      transformed.write(bytes);
    },
  };
  // Without a slash, the name would be looked up in PATH.
  const path = program.includes("/") ? program : `./${program}`;
  const child = createExternalJoiner(
    { path, args, cwd: resolve(request.disk.root), role: "manifest_transformer" },
    sink,
  );
  const stop = (): void => void child.dispose?.();
  request.signal.addEventListener("abort", stop);
  try {
    await child.finish();
  } finally {
    request.signal.removeEventListener("abort", stop);
    await child.dispose?.();
  }
  if (transformed.size === 0) {
    throw new PackagingError(`the manifest_transformer ${quote(program)} printed no manifest on standard output`);
  }
  return transformed.content().path;
}
