// From a front end's declarations to entries: reads the archives among them, and plans.
import type { Entry } from "../common/entry.ts";
import { failure, PackagingError } from "../common/errors.ts";
import type { Format, Merge } from "../formats/format.ts";
import { isSystemDirectory } from "../formats/shared/system-directories.ts";
import { planLayout } from "../plan/layout/index.ts";
import type { Declared } from "../plan/layout/manifest.ts";
import type { LayoutPolicy } from "../plan/layout/policy.ts";
import type { Request } from "../runtime/request.ts";
import { warnOfNearMisses } from "./attribute-names.ts";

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

function policyFor(request: Request, { policy, merge }: Layout, format: Format, scratchBeside: string): LayoutPolicy {
  return {
    ...policy,
    members: {
      plainFilesOnly: !format.stores.hardLinks,
      isSystemDirectory: format.installs && isSystemDirectory,
      disownsSystemDirectories: !format.stores.parents,
    },
    append: merge?.archives.length ? (listing) => format.merge!(request, listing, merge, scratchBeside) : undefined,
  };
}

/** Without a format, the entries are for a directory or an mtree, and the layout's policy says all. */
export async function planEntries(
  request: Request,
  layout: Layout,
  scratchBeside: string,
  format?: Format,
): Promise<Entry[]> {
  const declare = async () => withArchivesOpened(request, await layout.declare(), scratchBeside);
  const policy = format ? policyFor(request, layout, format, scratchBeside) : layout.policy;
  const planned = request.clock.timed("plan", () => planLayout(request, declare, policy));
  const entries = await (layout.review?.(planned) ?? planned);
  warnOfNearMisses(request.report, entries);
  return entries;
}
