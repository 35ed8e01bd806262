// The action of rules/private/release/modules.bzl.
import * as v from "valibot";
import { attempt } from "../common/errors.ts";
import { parseModule } from "../release/modules.ts";
import { defineAction } from "./shared/action.ts";

const moduleFlags = { output: v.string(), place: v.string(), repositories: v.array(v.string()) };

export default defineAction(moduleFlags, ({ output, place, repositories }, request) => {
  const { directory } = JSON.parse(request.disk.readText(place)) as { directory: string };
  const modules = repositories.flatMap((repository) => {
    // A registry may keep a module's file to itself.
    const text = attempt(() => request.disk.readText(`${directory}/${repository}/MODULE.bazel`));
    return text === undefined ? [] : [[`@@${repository}`, parseModule(text)]];
  });
  request.outputs.create(output).write(Buffer.from(JSON.stringify(modules)));
});
