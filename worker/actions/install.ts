// What a pkg_install target does under `bazel run`. It is always a process of its own, never a worker's request.
import { existsSync, realpathSync } from "node:fs";
import { tmpdir } from "node:os";
import { isAbsolute, join, resolve } from "node:path";
import { parseArgs } from "node:util";
import * as v from "valibot";
import { PackagingError, UsageError, causeOf, quote } from "../common/errors.ts";
import { isWithin } from "../common/host-paths.ts";
import { linesOf } from "../common/text.ts";
import { Accounts } from "../formats/directory/owners.ts";
import { directory } from "../formats/directory/format.ts";
import { fileDestination } from "../packaging/destination.ts";
import { onlyTo, pack } from "../packaging/pack.ts";
import type { Request } from "../runtime/request.ts";
import { defineAction } from "./shared/action.ts";
import { layoutFlags, manifestLayout } from "./shared/layout.ts";
import { loadStamps } from "./shared/stamping.ts";

const HELP = `Copies this target's files into a directory.

  bazel run TARGET -- [FLAG | @FILE]...

  --destdir DIR    where to install; by default $DESTDIR, then the target's destdir.
                   A relative path starts at the workspace
  --wipe_destdir   delete everything in that directory first
  -v, --verbose    list each entry
  -q, --quiet      print only errors
  @FILE            further arguments, one a line`;

const OPTIONS = {
  destdir: { type: "string" },
  wipe_destdir: { type: "boolean" },
  verbose: { type: "boolean", short: "v" },
  quiet: { type: "boolean", short: "q" },
  help: { type: "boolean", short: "h" },
} as const;

const installFlags = {
  ...layoutFlags,
  destdir: v.optional(v.string(), ""),
  exclude: v.optional(v.array(v.string())),
  arguments: v.optional(v.array(v.string()), []),
};

function parseArguments(request: Request, given: readonly string[]) {
  const linesIn = (file: string): string[] =>
    [...linesOf(request.disk.readText(resolve(process.env["BUILD_WORKING_DIRECTORY"] ?? "", file)))].filter(Boolean);
  const args = given.flatMap((arg) => (arg.startsWith("@") ? linesIn(arg.slice(1)) : [arg]));
  try {
    return parseArgs({ args, options: OPTIONS }).values;
  } catch (error) {
    throw new UsageError(`${causeOf(error)}; see --help`);
  }
}

function locate(destdir: string, workspace: string | undefined): string {
  if (destdir === "") throw new UsageError("no destination: give --destdir, or set DESTDIR or the attribute destdir");
  if (isAbsolute(destdir)) return destdir;
  if (!workspace) throw new UsageError(`the destination ${quote(destdir)} is relative, which needs \`bazel run\``);
  return resolve(workspace, destdir);
}

function checkMayWipe(destdir: string, workspace: string | undefined): void {
  if (!existsSync(destdir)) return;
  const needed = { "the workspace": workspace, "the files to install": process.cwd() };
  for (const [what, path] of Object.entries(needed)) {
    if (path && existsSync(path) && isWithin(realpathSync.native(destdir), realpathSync.native(path))) {
      throw new PackagingError(`--wipe_destdir would delete ${what}: ${path} is within ${destdir}`);
    }
  }
}

export default defineAction(installFlags, async (flags, request) => {
  const options = parseArguments(request, flags.arguments);
  if (options.help) return request.report.say(HELP);
  const workspace = process.env["BUILD_WORKSPACE_DIRECTORY"];
  const destdir = locate(options.destdir ?? (process.env["DESTDIR"] || flags.destdir), workspace);
  if (options.wipe_destdir) checkMayWipe(destdir, workspace);

  // The runfiles may be read-only.
  const withScratch = { ...flags, output: join(tmpdir(), "install") };
  const accounts = new Accounts();
  const mtime = Date.now() / 1000;
  const source = await manifestLayout(request, withScratch, {
    parents: false,
    mtime,
    stamps: await loadStamps(request, withScratch),
    allowDifferent: false,
    isInRunfiles: true,
    members: { ownerNamesOf: (member) => accounts.localNames(member) },
  });
  const destinations = onlyTo({ ...fileDestination(request, destdir), scratchBeside: withScratch.output });
  const fields = { wipe: options.wipe_destdir };
  const { entries } = (
    await pack(request, { format: directory, fields, source, steps: { mtime, exclude: flags.exclude }, destinations })
  )[0]!;

  if (options.quiet) return;
  if (options.verbose) for (const { path } of entries) request.report.say(path);
  request.report.say(`Installed ${entries.length} ${entries.length === 1 ? "entry" : "entries"} in ${destdir}`);
});
