// Takes the flags of a packager's action, and writes the ledger of that package in place of the package.
import * as v from "valibot";
import { DEBUG } from "../formats/format.ts";
import { rehearse } from "../packaging/pack.ts";
import { settle } from "../packaging/reading/unpacked.ts";
import { describeFiles, type Ledger, sourcesOf } from "../release/ledger.ts";
import { loadAction } from "./index.ts";
import { type Action, checkFlags } from "./shared/action.ts";
import { stampFlags } from "./shared/stamping.ts";
import { loadVersionedStamps, versionFlags } from "./shared/version.ts";

/** The actions whose packages hold just what was planned. */
const TARS = new Set(["layers", "mtree_tar", "tar"]);

export default (async ({ packager, ...flags }, request) => {
  const own = checkFlags({ packager: v.string(), output: v.string() }, { packager, output: flags["output"] });
  const action = await loadAction(own.packager);
  request.report.isQuiet = true;
  const { job, parts } = await rehearse(request, () => action(flags, request));
  const shipped = parts.filter(({ role }) => role !== DEBUG);
  const declared = "declare" in job.source ? await job.source.declare() : [];
  const entries = shipped.flatMap((part) => part.entries);
  const described = [];
  for (const part of TARS.has(own.packager) ? shipped : []) {
    described.push(await describeFiles(request, await settle(request, part.entries)));
  }
  const stamps = await loadVersionedStamps(request, v.parse(v.object({ ...stampFlags, ...versionFlags }), flags));
  const ledger: Ledger = {
    sources: sourcesOf(entries, declared, (path) => request.outputs.isScratch(path)),
    parts: described.length > 0 ? described : undefined,
    version: flags["version"] ? stamps.fillKnown("{final_version}") : "",
  };
  request.outputs.create(own.output).write(Buffer.from(JSON.stringify(ledger)));
}) satisfies Action;
