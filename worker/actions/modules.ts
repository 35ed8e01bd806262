// The action of rules/private/release/modules.bzl.
import { existsSync, realpathSync, symlinkSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import * as v from "valibot";
import { attempt } from "../common/errors.ts";
import { OUT_OF_REACH } from "../release/modules.ts";
import { defineAction } from "./shared/action.ts";

const moduleFlags = { outputs: v.array(v.string()), place: v.string() };

export default defineAction(moduleFlags, ({ outputs, place }, request) => {
  const { directory } = JSON.parse(request.disk.readText(place)) as { directory: string };
  // A sandbox links to its inputs. An executor has copies, and a directory of the same name there need not be ours.
  const original = attempt(() => realpathSync(join(directory, basename(dirname(place)), basename(place))));
  const isHere = original === realpathSync(request.disk.resolve(place));
  for (const output of outputs) {
    const file = join(directory, basename(output), "MODULE.bazel");
    if (!isHere) request.outputs.create(output).write(Buffer.from(OUT_OF_REACH));
    // A registry may keep a module's file to itself.
    else if (!existsSync(file)) request.outputs.create(output);
    // There, a link takes a privilege.
    else if (process.platform === "win32") request.outputs.create(output).write(request.disk.readFile(file));
    else symlinkSync(file, request.disk.resolve(output));
  }
});
