// The steps between the plan and the writers, in their order. Each is loaded only for a package that needs it.
import type { Entry } from "../../model/entry.ts";
import { DEBUG, MAIN, type Part } from "../../formats/format.ts";
import type { RoleKind } from "../../model/roles.ts";
import { samplesOf } from "../attribute-names.ts";
import { isBinary } from "./binaries/attributes.ts";
import { concernsLibraries } from "./libraries/declared.ts";
import type { Step, StepContext } from "./step.ts";

interface StepRow {
  /** `samples` has an entry for each role and each set of attributes that the package holds. */
  isNeeded(context: StepContext, samples: readonly Entry[], entries: readonly Entry[]): unknown;
  load(): Promise<{ default: Step }>;
}

function forRole(...kinds: RoleKind[]): (context: StepContext, samples: readonly Entry[]) => boolean {
  return (_, samples) => samples.some(({ role }) => role && kinds.includes(role.kind));
}

const STEPS: Readonly<Record<string, StepRow>> = {
  exclude: { isNeeded: ({ options }) => options.exclude, load: () => import("./exclude.ts") },
  accounts: {
    isNeeded: forRole("account", "unit"),
    load: () => import("./accounts.ts"),
  },
  relocate: { isNeeded: ({ options }) => options.relocateTo !== undefined, load: () => import("./relocate.ts") },
  libraries: { isNeeded: concernsLibraries, load: () => import("./libraries/index.ts") },
  documents: { isNeeded: forRole("document"), load: () => import("./documents.ts") },
  services: { isNeeded: forRole("unit"), load: () => import("./services.ts") },
  wheelLibraries: {
    isNeeded: ({ bundling }, _, entries) =>
      bundling && (bundling.isAskedFor || entries.some(({ type, role }) => role || type === "symlink")),
    load: () => import("./wheel-libraries/index.ts"),
  },
  binaries: {
    isNeeded: (context, samples) =>
      context.options.strip ||
      context.wanted.has(DEBUG) ||
      samples.some(isBinary) ||
      concernsLibraries(context, samples),
    load: () => import("./binaries/index.ts"),
  },
  image: { isNeeded: ({ format }) => format.installs === "layer", load: () => import("./image.ts") },
  ownership: { isNeeded: ({ format }) => format.installs, load: () => import("./ownership.ts") },
  times: {
    isNeeded: ({ options, format }, samples) =>
      options.latestMtime !== undefined ||
      (format.installs === "package" && samples.some(({ role }) => role?.kind === "app")) ||
      options.contentMtime ||
      samples.some(({ attributes }) => attributes["mtime"] === "content"),
    load: () => import("./times.ts"),
  },
  split: { isNeeded: ({ options }) => options.layers, load: () => import("./layers.ts") },
  deduplicate: {
    isNeeded: (context, samples) =>
      context.options.deduplicate || (context.format.stores.hardLinks && forRole("app")(context, samples)),
    load: () => import("./deduplicate.ts"),
  },
};

export async function runSteps(entries: readonly Entry[], context: StepContext): Promise<readonly Part[]> {
  const samples = samplesOf(entries);
  let parts: readonly Part[] = [{ name: MAIN, entries, project: context.options.project }];
  for (const [name, row] of Object.entries(STEPS)) {
    if (!row.isNeeded(context, samples, entries)) continue;
    const step = (await row.load()).default;
    parts = await context.request.clock.timed(name, () => step(parts, context));
  }
  return parts;
}
