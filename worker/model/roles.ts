// What an entry is, beyond its bytes and its metadata. rules/private/mappings/roles.bzl writes these.
import * as v from "valibot";

/** The one attribute that is not the user's. */
export const ROLE_KEY = "pkg_role";

export const DOCUMENT_TYPES = ["changelog", "completion", "doc", "license", "man"] as const;

export const roleSchema = v.variant("kind", [
  /** `libdir` pairs a program with the libraries that it may need. `search` has the directories of those that other packages ship. */
  v.strictObject({
    kind: v.literal("program"),
    libdir: v.string(),
    search: v.optional(v.array(v.string())),
    /** Set once a pkg_library has its names. From there on it is treated as any program. */
    isShared: v.optional(v.literal(true)),
  }),
  /** It is packed only if a program needs it, unless the user has `listed` it too. With an empty `libdir`, a wheel chooses. */
  v.strictObject({ kind: v.literal("library"), libdir: v.string(), listed: v.optional(v.boolean()) }),
  /** Of a pkg_library, whose label is `library`. The next three are for developers. */
  v.strictObject({ kind: v.literal("sharedLibrary"), library: v.string(), libdir: v.string(), hasMode: v.boolean() }),
  /** It has the library's content, and `.link` after the link's name. */
  v.strictObject({ kind: v.literal("linkerName"), library: v.string() }),
  /** `depth` is the number of parts in the name that includes it, or -1 in a tree. */
  v.strictObject({ kind: v.literal("header"), library: v.string(), depth: v.number() }),
  v.strictObject({ kind: v.literal("pkgconfig"), library: v.string(), requires: v.array(v.string()) }),
  /** Where another package has a library. It has `.sibling` after its name, and is never packed. */
  v.strictObject({
    kind: v.literal("siblingLibrary"),
    package: v.string(),
    hasSameVersion: v.boolean(),
    /** The sibling has it only if one of its other libraries needs it. */
    isBundled: v.optional(v.boolean()),
  }),
  v.strictObject({ kind: v.literal("unit"), enable: v.boolean(), start: v.boolean(), restart: v.boolean() }),
  /** A sysusers.d file whose accounts the package makes. `lookup` is false if an image need not know their names. */
  v.strictObject({
    kind: v.literal("account"),
    lookup: v.optional(v.boolean()),
    names: v.optional(v.array(v.string())),
  }),
  v.strictObject({ kind: v.literal("document"), type: v.picklist(DOCUMENT_TYPES) }),
  /** Of a pkg_app. The first `depth` parts of its path are the directory, below which `exclude` holds. */
  v.strictObject({
    kind: v.literal("app"),
    layer: v.picklist(["runtime", "dependencies", "rest"]),
    depth: v.number(),
    exclude: v.optional(v.array(v.string())),
    flat: v.optional(v.boolean()),
    program: v.optional(v.boolean()),
    /** A launcher outside the directory. */
    command: v.optional(v.boolean()),
  }),
]);

export type Role = v.InferOutput<typeof roleSchema>;
export type RoleKind = Role["kind"];

/** The role of an entry or a declaration, if it is of that kind. */
export function roleOf<Kind extends RoleKind>(
  { role }: { readonly role?: Role | undefined },
  kind: Kind,
): Extract<Role, { kind: Kind }> | undefined {
  return role?.kind === kind ? (role as Extract<Role, { kind: Kind }>) : undefined;
}
