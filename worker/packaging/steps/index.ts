// The steps between the plan and the writers, in their order. Each is loaded only for a package that needs it.
import type { Entry } from "../../common/entry.ts";
import { MAIN, type Part } from "../../formats/format.ts";
import { attributesInUse } from "../attribute-names.ts";
import type { Step, StepContext } from "./step.ts";

interface StepRow {
  /** `uses` tells whether some entry has an attribute. */
  isNeeded(context: StepContext, uses: (attribute: string) => boolean): unknown;
  load(): Promise<{ default: Step }>;
}

const STEPS: Readonly<Record<string, StepRow>> = {
  image: { isNeeded: ({ format }) => format.installs === "layer", load: () => import("./image.ts") },
  ownership: { isNeeded: ({ format }) => format.installs, load: () => import("./ownership.ts") },
  times: { isNeeded: ({ options }) => options.latestMtime !== undefined, load: () => import("./times.ts") },
  split: { isNeeded: ({ options }) => options.layers, load: () => import("./layers.ts") },
  deduplicate: { isNeeded: ({ options }) => options.deduplicate, load: () => import("./deduplicate.ts") },
};

export async function runSteps(entries: readonly Entry[], context: StepContext): Promise<readonly Part[]> {
  let used: ReadonlyMap<string, Entry> | undefined;
  const uses = (attribute: string): boolean => (used ??= attributesInUse(entries)).has(attribute);
  let parts: readonly Part[] = [{ role: MAIN, entries }];
  for (const [name, row] of Object.entries(STEPS)) {
    if (!row.isNeeded(context, uses)) continue;
    const step = (await row.load()).default;
    parts = await context.request.clock.timed(name, () => step(parts, context));
  }
  return parts;
}
