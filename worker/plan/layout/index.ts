// From declarations to ordered entries.
import type { Entry } from "../../model/entry.ts";
import type { Request } from "../../runtime/request.ts";
import { surveyAll } from "../../runtime/survey.ts";
import { withAppsSettled } from "./apps.ts";
import { generalConventions, type Placed } from "./conventions.ts";
import { keepPlan, renewPlan } from "./kept-plan.ts";
import type { LinkFinder } from "./links.ts";
import { TreeListing } from "./listing.ts";
import type { Declared } from "./manifest.ts";
import { placeAll } from "./placing.ts";
import { Planner } from "./planner.ts";
import type { LayoutPolicy } from "./policy.ts";
import { checkSources } from "./sources.ts";
import { withUnresolvedLinks } from "./unresolved.ts";

async function findLinks(request: Request, placed: readonly Placed[]): Promise<LinkFinder> {
  const links = new (await import("./links.ts")).LinkFinder(request);
  await links.index(
    placed.filter(
      (item): item is Placed & { src: string } => item.src !== undefined && item.declared.type !== "symlink",
    ),
  );
  return links;
}

/** Declarations and policy are made of the request's flags and of files that it read whole, and the key covers both. */
function keyOfPlan(request: Request, policy: LayoutPolicy): string | undefined {
  const readsDisk = policy.preserveSymlinks || policy.preserveMode || policy.preserveMtime || policy.trees;
  if (!policy.bazel || policy.bazel.transformedSinceMs !== undefined || readsDisk) return undefined;
  const key = request.memory.nextKey();
  return key && `${request.disk.root}:${key}`;
}

/** `declare` is called only if no earlier plan will do. */
export async function planLayout(
  request: Request,
  declare: () => readonly Declared[] | Promise<readonly Declared[]>,
  policy: LayoutPolicy,
): Promise<Entry[]> {
  const key = keyOfPlan(request, policy);
  const renewed = key === undefined ? undefined : await renewPlan(request, key);
  if (key !== undefined) request.report.countLookup("plans", renewed !== undefined);
  if (renewed) return renewed;

  const { warnings } = request.report;
  const { bazel } = policy;
  const declarations = await request.clock.timed("manifest", declare);
  if (bazel) checkSources(request, declarations, bazel.transformedSinceMs);
  const conventions = { ...generalConventions(policy), ...policy.conventions };
  let placed = await placeAll(request, withAppsSettled(request, declarations), policy, conventions);
  const contents = await surveyAll(
    request,
    placed.map(({ declared, src }) => (declared.type === "file" ? src : undefined)),
  );
  if (bazel) placed = await withUnresolvedLinks(request, placed, contents, bazel, policy.preserveSymlinks);
  const listing = new TreeListing(request, { ...policy, replacesImplied: conventions.replacesImplied });
  const links = policy.preserveSymlinks ? await findLinks(request, placed) : undefined;
  const planner = new Planner(request, policy, conventions, listing, links);
  for (let index = 0; index < placed.length; index++) {
    if (index % 64 === 0 && request.clock.turnIsOver) await request.clock.checkpoint();
    const adding = planner.add(placed[index]!, placed[index - 1], contents[index]);
    if (adding) await adding;
  }
  const { looks } = request.disk;
  await policy.append?.(listing);
  const entries = await listing.finish();
  if (bazel && (policy.preserveSymlinks || policy.preserveMode || policy.preserveMtime)) {
    await (await import("./losses.ts")).warnOfLosses(request, declarations, entries, policy);
  }
  const dependsOnDisk =
    planner.dependsOnDisk ||
    listing.comparedContents ||
    request.disk.looks !== looks ||
    declarations.some(({ archive }) => archive);
  if (key !== undefined && !dependsOnDisk && request.report.warnings === warnings) keepPlan(request, key, entries);
  return entries;
}
