// What the script of an executable or test target starts. It enters the right directory, then becomes the worker.
//
//   launcher.cjs SCRIPT RUNFILES command [ARGUMENT]...
//   launcher.cjs SCRIPT RUNFILES action|action-with-arguments WORKSPACE FLAG_FILE [ARGUMENT]...
import { realpathSync, writeSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, join, resolve } from "node:path";
import { causeOf } from "../common/errors.ts";
import { runfilesTree } from "./runfiles.ts";

/** `bazel run` starts a program in its runfiles, but the user's paths are relative to their shell. */
function returnToCaller(script: string, runfiles: string): void {
  const caller = process.env["BUILD_WORKING_DIRECTORY"];
  // A script that is among another program's runfiles stays where that program chose to be.
  if (!caller || runfiles !== `${script}.runfiles`) return;
  const here = realpathSync.native(".");
  if ([here, dirname(here)].includes(realpathSync.native(runfiles))) process.chdir(caller);
}

function prepare([script = "", runfiles = "", mode, ...rest]: string[]): string[] {
  if (mode === "command") {
    returnToCaller(script, runfiles);
    return rest;
  }
  const [workspace = "", flagFile = "", ...given] = rest;
  // A genrule may set these to ".", which must not come to mean the runfiles.
  for (const name of ["BUILD_WORKSPACE_DIRECTORY", "BUILD_WORKING_DIRECTORY"]) {
    if (process.env[name]) process.env[name] = resolve(process.env[name]);
  }
  process.env["BUILD_WORKING_DIRECTORY"] ||= process.cwd();
  process.chdir(join(runfilesTree(resolve(runfiles), join(workspace, flagFile)), workspace));
  return [`@${flagFile}`, ...(mode === "action-with-arguments" ? [`--arguments=${JSON.stringify(given)}`] : [])];
}

const worker = join(import.meta.dirname, "pkg-worker.cjs");
try {
  process.argv = [process.execPath, worker, ...prepare(process.argv.slice(2))];
} catch (error) {
  writeSync(2, `pkg-worker: ${causeOf(error)}\n`);
  process.exit(1);
}
createRequire(worker)(worker);
