// Takes the flags of a packager's action, and writes where its files come from in place of the package.
import * as v from "valibot";
import { UsageError } from "../common/errors.ts";
import { prepare } from "../packaging/pack.ts";
import { provenanceOf } from "../release/provenance.ts";
import { type Action, checkFlags } from "./shared/action.ts";
import type { Packager } from "./shared/packager.ts";

export function originsAction(load: (name: string) => Promise<Action | Packager>): Action {
  return async ({ packager, ...flags }, request) => {
    const own = checkFlags({ packager: v.string(), output: v.string() }, { packager, output: flags["output"] });
    const action = await load(own.packager);
    if (!("jobOf" in action)) throw new UsageError(`the action ${own.packager} packs nothing`);
    request.report.isQuiet = true;
    const prepared = await prepare(request, await action.jobOf(flags, request));
    request.report.isQuiet = false;
    const provenance = await provenanceOf(request, prepared, own.output);
    request.outputs.create(own.output).write(Buffer.from(JSON.stringify(provenance)));
  };
}
