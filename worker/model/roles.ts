// What an entry is, beyond its bytes and its metadata. rules/private/mappings/roles.bzl writes these.
import * as v from "valibot";

/** The one attribute that is not the user's. */
export const ROLE_KEY = "pkg_role";

export const DOCUMENT_TYPES = ["changelog", "doc", "license", "man"] as const;

export const roleSchema = v.variant("kind", [
  /** `libdir` pairs a program with the libraries that it may need. `search` has the directories of those that other packages ship. */
  v.strictObject({ kind: v.literal("program"), libdir: v.string(), search: v.optional(v.array(v.string())) }),
  /** It is packed only if a program needs it, unless the user has `listed` it too. With an empty `libdir`, a wheel chooses. */
  v.strictObject({ kind: v.literal("library"), libdir: v.string(), listed: v.optional(v.boolean()) }),
  v.strictObject({ kind: v.literal("unit"), enable: v.boolean(), start: v.boolean(), restart: v.boolean() }),
  /** A sysusers.d file whose accounts the package makes. `lookup` is false if an image need not know their names. */
  v.strictObject({ kind: v.literal("account"), lookup: v.optional(v.boolean()) }),
  v.strictObject({ kind: v.literal("document"), type: v.picklist(DOCUMENT_TYPES) }),
  /** Of a pkg_app. The first `depth` parts of its path are the directory, below which `exclude` holds. */
  v.strictObject({
    kind: v.literal("app"),
    layer: v.picklist(["runtime", "dependencies", "rest"]),
    depth: v.number(),
    exclude: v.optional(v.array(v.string())),
    flat: v.optional(v.boolean()),
    program: v.optional(v.boolean()),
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
