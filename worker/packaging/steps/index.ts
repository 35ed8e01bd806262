// The steps between the plan and the writers, in their order. Each is loaded only for a package that needs it.
import type { Entry } from "../../model/entry.ts";
import { DEBUG, MAIN, type Part } from "../../formats/format.ts";
import { attributesInUse } from "../attribute-names.ts";
import { BINARY_ATTRIBUTES } from "./binaries/attributes.ts";
import type { Step, StepContext } from "./step.ts";

interface StepRow {
  /** `uses` tells whether some entry has an attribute. */
  isNeeded(context: StepContext, uses: (attribute: string) => boolean): unknown;
  load(): Promise<{ default: Step }>;
}

const STEPS: Readonly<Record<string, StepRow>> = {
  accounts: { isNeeded: (_, uses) => uses("account"), load: () => import("./accounts.ts") },
  documents: { isNeeded: (_, uses) => uses("document"), load: () => import("./documents.ts") },
  services: { isNeeded: (_, uses) => uses("service"), load: () => import("./services.ts") },
  binaries: {
    isNeeded: ({ options, roles }, uses) => options.strip || roles.has(DEBUG) || BINARY_ATTRIBUTES.some(uses),
    load: () => import("./binaries/index.ts"),
  },
  image: { isNeeded: ({ format }) => format.installs === "layer", load: () => import("./image.ts") },
  ownership: { isNeeded: ({ format }) => format.installs, load: () => import("./ownership.ts") },
  times: {
    isNeeded: ({ options }, uses) => options.latestMtime !== undefined || options.contentMtime || uses("mtime"),
    load: () => import("./times.ts"),
  },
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
