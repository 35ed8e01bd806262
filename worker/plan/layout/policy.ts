// What a packager tells the planner.
import type { MemberPolicy } from "../unpack/members.ts";
import type { Conventions, GeneralPolicy } from "./conventions.ts";
import type { TreeListing, ListingPolicy } from "./listing.ts";
import type { Declared } from "./manifest.ts";

/** For directories that no build made. `src` is an item's path on disk, and `path` that in the package. */
export interface TreePolicy {
  /** A directory that is excluded is not entered. */
  readonly excludes?: ((src: string, path: string) => boolean) | undefined;
  /** Every symlink is stored with its text as it is. */
  readonly keepsLinks?: boolean | undefined;
  /** Directories take their modes from the disk, and so do files that are given none. */
  readonly keepsModes?: boolean | undefined;
  /** Told of each symlink that is read through. */
  readonly onLinkRead?: ((src: string, path: string) => void) | undefined;
}

export interface BazelPolicy {
  /** Whether the manifest says which sources are `unresolved`. Bazel 7 cannot. */
  readonly marksLinks: boolean;
  /** Among runfiles, a generated file's path looks like any other. */
  readonly isInRunfiles?: boolean | undefined;
  /** When a `manifest_transformer` started. What it wrote is no input, but may be read. */
  readonly transformedSinceMs?: number | undefined;
}

export interface LayoutPolicy extends GeneralPolicy, Pick<ListingPolicy, "allowDifferent" | "isExcluded"> {
  /** Of entries, unless the stamps or their own attribute say otherwise. */
  readonly mtime: number;
  readonly keepEmptyDirs?: boolean | undefined;
  readonly preserveSymlinks?: boolean | undefined;
  /** Files outside trees take these from the disk. */
  readonly preserveMode?: boolean | undefined;
  readonly preserveMtime?: boolean | undefined;
  readonly trees?: TreePolicy | undefined;
  /** Set if Bazel gave the sources. */
  readonly bazel?: BazelPolicy | undefined;
  readonly members?: MemberPolicy | undefined;
  /** Another place for a declaration, as for a document that each format keeps in a place of its own. */
  readonly move?: ((declared: Declared) => Declared) | undefined;
  /** Where the package departs from the general ones. */
  readonly conventions?: Partial<Conventions> | undefined;
  /** Adds entries after the declared ones. */
  readonly append?: ((listing: TreeListing) => Promise<void>) | undefined;
}
