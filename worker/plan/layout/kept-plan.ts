// After an edit, a large package mostly has the same entries with one other content. Such a plan is not made again.
import type { Entry, FileContent } from "../../model/entry.ts";
import { attempt } from "../../common/errors.ts";
import { cacheKind } from "../../runtime/cache-kind.ts";
import type { Inputs } from "../../runtime/inputs.ts";
import type { Request } from "../../runtime/request.ts";
import { surveyAll } from "../../runtime/survey.ts";
import { unresolvedText } from "./unresolved.ts";

/** An entry, its content, their names and its digest. */
const ENTRY_BYTES = 500;

interface KeptPlan {
  /** Each content is a whole file that `inputs` lists. */
  readonly entries: readonly Entry[];
  readonly inputs: Inputs;
}

const PLANS = cacheKind<KeptPlan>("plan");

/** Keeps a plan that follows from the key and the listed paths alone, but for its contents. */
export function keepPlan({ memory, inputs }: Request, key: string, entries: readonly Entry[]): void {
  const plan: KeptPlan = { entries: [...entries], inputs };
  memory.cache?.set(PLANS, key, plan, entries.length * ENTRY_BYTES + inputs.byteLength);
}

/** The kept plan with today's contents, if there is one. An entry whose file is as it was stays the same object. */
export async function renewPlan(request: Request, key: string): Promise<Entry[] | undefined> {
  const { memory, inputs, disk } = request;
  const kept = memory.cache?.get(PLANS, key);
  const changedPaths = kept && inputs.changedSince(kept.inputs);
  if (!kept || !changedPaths) return undefined;
  const changed = new Set(changedPaths);
  const entries = [...kept.entries];
  const places: number[] = [];
  const paths: string[] = [];
  for (let index = 0; index < entries.length; index++) {
    const content = entries[index]!.content as FileContent | undefined;
    if (!content || (!changed.has(content.path) && memory.vouchesFor(content))) continue;
    places.push(index);
    paths.push(content.path);
  }
  const surveyed = await surveyAll(request, paths);
  for (const [at, index] of places.entries()) {
    if (at % 256 === 255) await request.clock.checkpoint();
    const path = paths[at]!;
    const content = surveyed[at] ?? (unresolvedText(request, path) ? undefined : attempt(() => disk.measure(path)));
    // It may be no file any more. The planner knows what to do or say.
    if (!content) return undefined;
    entries[index] = { ...entries[index]!, content };
  }
  keepPlan(request, key, entries);
  return entries;
}
