// The attributes that mean the same in every format. The rest of the open set is left to the formats.
import * as v from "valibot";
import { encodeCapabilities } from "../../common/capabilities.ts";
import type { Attributes, Entry } from "../../model/entry.ts";
import { xattrKey } from "../../model/xattrs.ts";
import { PackagingError } from "../../common/errors.ts";
import {
  describeIssue,
  headerTextSchema,
  idSchema,
  mapSchema,
  modeSchema,
  secondsSchema,
} from "../../common/schema.ts";

/** `source` is 0755 if the source is executable, and `content` if it is a program or a script. Otherwise they are 0644. */
export type Mode = number | "source" | "content";

export interface Settings {
  readonly mode?: Mode | undefined;
  readonly uid?: number | undefined;
  readonly gid?: number | undefined;
  readonly user?: string | undefined;
  readonly group?: string | undefined;
  readonly mtime?: number | undefined;
  /** For files inside a tree. The first glob that matches wins. */
  readonly modes?: readonly (readonly [glob: string, mode: Mode])[] | undefined;
  readonly stamp?: boolean | undefined;
  readonly pax?: Entry["pax"];
}

const sourceSchema = v.pipe(
  v.string(),
  v.transform((text): Mode => (text === "content" ? text : "source")),
);
// `-` is how an rpm's spec says it.
export const modeOrSource = v.lazy((input) =>
  input === "source" || input === "-" || input === "content" ? sourceSchema : modeSchema,
);

const settingsSchema = v.partial(
  v.object({
    mode: modeOrSource,
    uid: idSchema,
    gid: idSchema,
    user: headerTextSchema,
    group: headerTextSchema,
    mtime: secondsSchema,
    strip: v.picklist(["debug", "all", "none"], ({ received }) => `expected "debug", "all" or "none", not ${received}`),
    runpath: v.array(v.pipe(headerTextSchema, v.nonEmpty("must not be empty"))),
    config: v.boolean(),
    moved_from: v.union([v.string(), v.array(v.string())]),
    purge: v.boolean(),
    owned: v.boolean(),
    modes: v.array(v.strictTuple([v.string(), modeOrSource])),
    stamp: v.boolean(),
    xattrs: mapSchema(v.string()),
    capabilities: v.string(),
  }),
);

function paxOf(xattrs: ReadonlyMap<string, string> = new Map(), capabilities?: string): Entry["pax"] {
  const values = new Map<string, Buffer>([...xattrs].map(([name, text]) => [name, Buffer.from(text)]));
  if (capabilities !== undefined) values.set("security.capability", encodeCapabilities(capabilities));
  if (values.size === 0) return undefined;
  return Object.fromEntries([...values].map(([name, bytes]) => [xattrKey(name), bytes.toString("latin1")]));
}

export function checkAttributes(attributes: Attributes): Settings {
  // Users' own rules write None or "" for what they leave unset.
  const given = Object.entries(attributes).filter(
    // A step gives a time that follows from the content.
    ([name, value]) => value !== null && value !== "" && !(name === "mtime" && value === "content"),
  );
  if (given.length === 0) return {};
  const checked = v.safeParse(settingsSchema, Object.fromEntries(given), { abortEarly: true });
  if (!checked.success) throw new PackagingError(`the attribute ${describeIssue(checked.issues[0])}`);
  const { mode, uid, gid = uid, user, group, mtime, modes, stamp, xattrs, capabilities } = checked.output;
  // A uid alone names the group too, as in rules_pkg.
  return { mode, uid, gid, user, group, mtime, modes, stamp, pax: paxOf(xattrs, capabilities) };
}
