// The flags and steps that every action with a manifest shares.
import * as v from "valibot";
import { modeOrSource } from "../../plan/layout/attributes.ts";
import type { Layout } from "../../packaging/layout.ts";
import { openManifest } from "../../plan/layout/manifest.ts";
import type { LayoutPolicy } from "../../plan/layout/policy.ts";
import type { Request } from "../../runtime/request.ts";
import { type Flags, off } from "./action.ts";
import { stampFlags, transformManifest } from "./stamping.ts";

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
    input === ""
      ? v.pipe(
          v.string(),
          v.transform(() => undefined),
        )
      : modeOrSource,
  ),
);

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
