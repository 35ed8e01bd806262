import { join } from "node:path";
import * as v from "valibot";
import { PackagingError, quote, UsageError } from "../common/errors.ts";
import { inspectAll } from "../elf/inspect.ts";
import { compareNumbers, newestGlibcOf } from "../linux/libraries.ts";
import { isNamedAsPackage } from "../packaging/output-name.ts";
import { sizeOf } from "../model/entry.ts";
import { temporaryPlace } from "../packaging/reading/archive.ts";
import { readUnpacked } from "../packaging/reading/unpacked.ts";
import { describeFiles } from "../release/provenance.ts";
import { compareListings, DETAILS, formatListing, type Listed } from "../release/listing.ts";
import { filesIn, labelOf } from "../release/names.ts";
import type { Request } from "../runtime/request.ts";
import { defineAction, type Flags } from "./shared/action.ts";

const contentsFlags = {
  packages: v.array(v.string()),
  details: v.optional(v.array(v.picklist(DETAILS)), []),
  /** Absent while there is no such file. */
  golden: v.optional(v.string()),
  /** Its path in the workspace. Absent if only the limits are checked. */
  golden_path: v.optional(v.string()),
  /** The target that writes the listing. Absent in that target's own action. */
  updater: v.optional(v.string()),
  max_bytes: v.optional(v.number()),
  max_unpacked_bytes: v.optional(v.number()),
  max_glibc: v.optional(v.string()),
};

type ContentsFlags = Flags<typeof contentsFlags>;

async function* excesses(request: Request, packages: readonly Listed[], flags: ContentsFlags): AsyncGenerator<string> {
  const bytes = packages.reduce((sum, { archive }) => sum + archive.file.size, 0);
  if (bytes > (flags.max_bytes ?? Infinity)) {
    yield `max_bytes is ${flags.max_bytes}, but it has ${bytes}; "pkg-worker list --sizes" shows where they are`;
  }
  const unpacked = packages.flatMap(({ archive }) => archive.entries).reduce((sum, entry) => sum + sizeOf(entry), 0);
  if (unpacked > (flags.max_unpacked_bytes ?? Infinity)) {
    yield `max_unpacked_bytes is ${flags.max_unpacked_bytes}, but its files have ${unpacked}`;
  }
  if (flags.max_glibc === undefined) return;
  for (const [{ path }, { linking }] of await inspectAll(
    request,
    packages.flatMap(({ archive }) => archive.entries),
  )) {
    const needed = newestGlibcOf(linking?.needed);
    if (needed && compareNumbers(needed, flags.max_glibc) > 0) {
      yield `max_glibc is ${flags.max_glibc}, but ${quote(path)} needs ${needed}`;
    }
  }
}

/** A release's directory has SBOMs, checksums and other files too. */
function packagesAt(request: Request, path: string): string[] {
  if (!request.disk.stat(path).isDirectory()) return [path];
  const packages = filesIn(request, path).filter(isNamedAsPackage);
  if (packages.length === 0) throw new PackagingError(`the directory ${path} holds no package`);
  return packages.map((name) => `${path}/${name}`);
}

function update(request: Request, path: string, listing: string): void {
  const workspace = process.env["BUILD_WORKSPACE_DIRECTORY"];
  if (!workspace) throw new UsageError('start this with "bazel run"');
  request.outputs.createParents(join(workspace, path));
  request.outputs.create(join(workspace, path)).write(Buffer.from(listing));
  request.report.say(`Wrote ${path}`);
}

export default defineAction(contentsFlags, async (flags, request) => {
  const details = new Set(flags.details);
  const packages: Listed[] = [];
  for (const path of flags.packages.flatMap((given) => packagesAt(request, given))) {
    const unpacked = await readUnpacked(request, path, temporaryPlace());
    const archive = {
      ...unpacked,
      fields: unpacked.fields ?? (await labelOf(request, path, temporaryPlace()))?.fields,
    };
    const { files } = await describeFiles(request, details.has("digests") ? archive.entries : []);
    packages.push({ archive, digests: new Map(files.map((file) => [file.path, file.sha256])) });
  }
  const listing = formatListing(packages, details);
  if (flags.updater === undefined) return update(request, flags.golden_path!, listing);

  const problems: string[] = [];
  for await (const problem of excesses(request, packages, flags)) problems.push(problem);
  if (flags.golden_path !== undefined) {
    const golden = flags.golden === undefined ? "" : request.disk.readText(flags.golden);
    const changes = compareListings(golden, listing, flags.golden_path);
    if (changes.length > 0) {
      const state = flags.golden === undefined ? "does not exist yet" : "lists something else";
      problems.push(`${flags.golden_path} ${state}:`, ...changes, `To accept this, run: bazel run ${flags.updater}`);
    }
  }
  if (problems.length > 0)
    throw new PackagingError(`${flags.packages.join(", ")}: not as expected`, { details: problems });
});
