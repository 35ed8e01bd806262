// From a front end's declarations to entries: reads the archives among them, and plans.
import type { Entry } from "../model/entry.ts";
import { failure, PackagingError } from "../common/errors.ts";
import { compileExcludes } from "../common/glob.ts";
import type { Merge, Writer } from "../formats/format.ts";
import { isSystemDirectory } from "../linux/system-directories.ts";
import { planLayout } from "../plan/layout/index.ts";
import type { Declared } from "../plan/layout/manifest.ts";
import type { LayoutPolicy } from "../plan/layout/policy.ts";
import type { Request } from "../runtime/request.ts";
import { warnOfNearMisses } from "./attribute-names.ts";
import { placesFor } from "./places.ts";
import { withoutCopies } from "./steps/libraries/declared.ts";
import type { StepContext } from "./steps/step.ts";

export interface Layout {
  declare(): readonly Declared[] | Promise<readonly Declared[]>;
  readonly policy: LayoutPolicy;
  readonly merge?: Merge | undefined;
  /** Has the last word on the planned entries, or on why there are none. */
  review?(planned: Promise<Entry[]>): Promise<Entry[]>;
}

async function withArchivesOpened(
  request: Request,
  given: readonly Declared[],
  scratchBeside: string,
): Promise<readonly Declared[]> {
  if (!given.some(({ unpack }) => unpack)) return given;
  const { readUnpacked } = await import("./reading/unpacked.ts");
  const declared = [...given];
  for (const [index, one] of given.entries()) {
    if (!one.unpack) continue;
    request.inputs.check(one.src!, one.origin);
    const { entries, stores } = await readUnpacked(request, one.src!, scratchBeside).catch((error: unknown) => {
      throw error instanceof PackagingError && !request.signal.aborted ? failure(one.origin, error) : error;
    });
    const archive = { members: entries, hasOwnerNames: stores.ownerNames, hasOwnerIds: stores.ownerIds };
    declared[index] = { ...one, archive };
  }
  return declared;
}

/** With all that the format decides of a plan. */
export function forFormat(layout: Layout, format: Writer, context: StepContext): Layout {
  const { request, scratchBeside } = context;
  const { policy, merge } = layout;
  const { move, expand } = placesFor(context);
  const members = {
    plainFilesOnly: !format.stores.hardLinks,
    isSystemDirectory: format.installs && isSystemDirectory,
    disownsSystemDirectories: !format.stores.parents,
    ...policy.members,
  };
  const append: LayoutPolicy["append"] = merge?.archives.length
    ? (listing) => format.merge!(request, listing, merge, scratchBeside)
    : undefined;
  const packageDir = policy.packageDir && expand(policy.packageDir, "package_dir");
  const isExcluded = context.options.exclude && compileExcludes(context.options.exclude);
  const declare = async () => withoutCopies(await layout.declare(), context.options);
  return { ...layout, declare, policy: { ...policy, packageDir, move, members, append, isExcluded } };
}

export async function planEntries(request: Request, layout: Layout, scratchBeside: string): Promise<Entry[]> {
  const declare = async () => withArchivesOpened(request, await layout.declare(), scratchBeside);
  const planned = request.clock.timed("plan", () => planLayout(request, declare, layout.policy));
  const entries = await (layout.review?.(planned) ?? planned);
  warnOfNearMisses(request.report, entries);
  return entries;
}
