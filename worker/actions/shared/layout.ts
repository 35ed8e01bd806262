// The flags and steps that every action with a manifest shares.
import * as v from "valibot";
import type { Entry } from "../../model/entry.ts";
import { modeSchema } from "../../common/schema.ts";
import { DEBUG, MAIN } from "../../formats/format.ts";
import { fileDestination, type FileDestination } from "../../packaging/destination.ts";
import type { StepOptions } from "../../packaging/steps/step.ts";
import { type Layout, planEntries } from "../../packaging/layout.ts";
import { openManifest } from "../../plan/layout/manifest.ts";
import type { LayoutPolicy } from "../../plan/layout/policy.ts";
import type { Request } from "../../runtime/request.ts";
import { type Flags, off } from "./action.ts";
import { scratchPlace, stampFlags, transformManifest } from "./stamping.ts";

export const layoutFlags = {
  ...stampFlags,
  manifest: v.string(),
  marks_links: off,
  allow_duplicates_with_different_content: v.optional(v.boolean(), true),
  preserve_symlinks: v.optional(v.boolean(), false),
};

/** The `mode` attribute of a packager. Empty gives no mode. */
export const modeFlag = v.optional(
  v.lazy((input) =>
    input === "" || input === "content"
      ? v.pipe(
          v.string(),
          v.transform((text) => (text === "" ? undefined : "content")),
        )
      : modeSchema,
  ),
);

/** Of every action that writes a package from a layout. */
export const packageFlags = {
  ...layoutFlags,
  content_mtime: off,
  /** `output` is then what was stripped, and not the package. */
  writes_debug: off,
  /** A debug package to write beside the package. It has every program stripped. */
  debug_output: v.optional(v.string()),
};

type PackageFlags = Pick<Flags<typeof packageFlags>, "content_mtime" | "writes_debug" | "debug_output">;

export function stepsOf(flags: PackageFlags, mtime: number): StepOptions {
  return { mtime, contentMtime: flags.content_mtime, strip: flags.debug_output === undefined ? undefined : "all" };
}

export function destinationsOf(
  request: Request,
  flags: PackageFlags,
  main: FileDestination,
): Map<string, FileDestination> {
  const destinations = new Map([[flags.writes_debug ? DEBUG : MAIN, main]]);
  if (flags.debug_output !== undefined) destinations.set(DEBUG, fileDestination(request, flags.debug_output));
  return destinations;
}

type LayoutFlags = Flags<typeof layoutFlags> & { readonly output?: string | undefined };

export type ActionPolicy = LayoutPolicy & { readonly isInRunfiles?: boolean };

export async function manifestLayout(request: Request, flags: LayoutFlags, given: ActionPolicy): Promise<Layout> {
  const transformedSinceMs = flags.manifest_transformer === undefined ? undefined : Date.now();
  const source = await transformManifest(request, flags, flags.manifest);
  const { allow_duplicates_with_different_content: allowDifferent, preserve_symlinks: preserveSymlinks } = flags;
  const bazel = { marksLinks: flags.marks_links, isInRunfiles: given.isInRunfiles, transformedSinceMs };
  return {
    declare: openManifest(request, source, transformedSinceMs ? "the output of manifest_transformer" : undefined),
    policy: { allowDifferent, preserveSymlinks, bazel, ...given },
  };
}

/** For an action that writes no package. */
export async function loadLayout(request: Request, flags: LayoutFlags, policy: ActionPolicy): Promise<Entry[]> {
  return planEntries(request, await manifestLayout(request, flags, policy), scratchPlace(flags));
}
