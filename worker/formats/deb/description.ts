// The one way from a package's description to a deb's fields.
import { architectureOf, type Description, withSummary } from "../../model/description.ts";
import { formatChangelog } from "../../model/changelog/debian.ts";
import type { Request } from "../../runtime/request.ts";
import type { Described } from "../format.ts";
import { isDebianArchitecture } from "./architecture.ts";
import { type DebFields, SHLIBS_DEPENDS } from "./package.ts";
import type { DebControl } from "./types.ts";

/** In `control`, a relation joins those of the description, and any other field replaces its text. */
export interface OwnDebFields extends Omit<DebFields, "control"> {
  readonly control?: Partial<DebControl> | undefined;
}

const SHARED_RELATIONS = [
  "depends",
  "recommends",
  "suggests",
  "enhances",
  "conflicts",
  "replaces",
  "provides",
] as const;
export const DEB_RELATIONS = [...SHARED_RELATIONS, "preDepends", "breaks"] as const;

const STRICT_IN_DEB: Readonly<Record<string, string>> = { "<": "<<", ">": ">>", "==": "=" };

/** An rpm's rich relation that only offers a choice. */
const CHOICE = /^\s*\(([^()]+ or [^()]+)\)\s*$/;

/** `a >= 1` becomes `a (>= 1)`, and `(a or b)` becomes `a | b`. */
export function debRelations(items: readonly string[] = []): string[] {
  return items.map((item) =>
    (CHOICE.exec(item)?.[1]?.replaceAll(" or ", " | ") ?? item).replaceAll(
      /(?<=^|[,|])(\s*[^\s,|()<>=]+)\s*([<>=]{1,2})\s*([^\s,|()<>=][^\s,|()]*)/g,
      (_, name: string, operator: string, version: string) =>
        `${name} (${STRICT_IN_DEB[operator] ?? operator} ${version})`,
    ),
  );
}

export function debArchitecture(given: Description): string {
  const { architecture = "", ownArchitecture, os = "" } = given;
  const isOwn = !ownArchitecture && isDebianArchitecture(architecture);
  return `${os && os !== "linux" ? `${os}-` : ""}${isOwn ? architecture : architectureOf(given, ({ deb }) => deb)}`;
}

export function debVersion({ epoch, version, release }: Description): string {
  return `${epoch ? `${epoch}:` : ""}${version}${release ? `-${release}` : ""}`;
}

function textOf(given: Description): string {
  if (!given.summary) return given.description ?? "";
  const { summary, description } = withSummary(given);
  return description.split("\n")[0] === summary ? description : `${summary}\n${description}`;
}

function controlOf(given: Description, own: Partial<DebControl>): DebControl {
  const { name = "", maintainer = "", homepage, license, vendor } = given;
  const shared: Partial<DebControl> = given["auto-dependencies"]
    ? { ...given, depends: [SHLIBS_DEPENDS, ...(given.depends ?? [])] }
    : given;
  const relations = DEB_RELATIONS.map((key) => {
    const items = SHARED_RELATIONS.some((one) => one === key) ? (shared[key] ?? []) : [];
    return [key, debRelations([...items, ...(own[key] ?? [])])];
  });
  const { extraFields = [] } = own;
  const namesVendor = !vendor || extraFields.some(([field]) => field.toLowerCase() === "vendor");
  return {
    package: name,
    version: debVersion(given),
    architecture: debArchitecture(given),
    maintainer,
    description: textOf(given),
    homepage,
    license,
    ...own,
    ...Object.fromEntries(relations),
    extraFields: namesVendor ? extraFields : [["Vendor", vendor], ...extraFields],
  };
}

export function fieldsOf(request: Request, given: Description, own: OwnDebFields): DebFields {
  const { preinst, postinst, prerm, postrm, changelog, releases = [], name = "", signature } = given;
  const scripts = Object.entries({ preinst, postinst, prerm, postrm }).flatMap(([member, path]) =>
    path ? [[member, request.disk.measure(path)]] : [],
  );
  return {
    changelog: changelog ? request.disk.readText(changelog) : formatChangelog(releases, name),
    changelogPath: changelog,
    signature,
    ...own,
    control: controlOf(given, own.control ?? {}),
    members: { ...Object.fromEntries(scripts), ...own.members },
  };
}

/** For a front end whose users write a control file's fields. */
export function describeDeb({ control: all, ...fields }: DebFields): Described<OwnDebFields> {
  const {
    package: name,
    section,
    priority,
    builtUsing,
    installedSize,
    preDepends,
    breaks,
    extraFields,
    ...shared
  } = all;
  const control = { section, priority, builtUsing, installedSize, preDepends, breaks, extraFields };
  return { description: { name, ...shared }, fields: { ...fields, control } };
}
