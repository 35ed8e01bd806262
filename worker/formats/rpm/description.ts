// The one way from a package's description to an rpm's tags.
import { quote } from "../../common/errors.ts";
import { rpmChangelogFrom, syntaxOf } from "../../model/changelog/index.ts";
import { type ChangelogEntry, changelogOf, parseChangelog } from "../../model/changelog/rpm.ts";
import { architectureOf, type Description } from "../../model/description.ts";
import { USUAL_TIME } from "../../model/entry.ts";
import type { Request } from "../../runtime/request.ts";
import type { Described } from "../format.ts";
import {
  foreignInterpreterOf,
  fullVersion,
  parseUnsigned,
  type RpmMetadata,
  shellWithOptionsOf,
  withOwnVersion,
} from "./metadata.ts";
import type { RpmFields } from "./package.ts";
import type { Scriptlet } from "./types.ts";

/** The tags that a description has no word for. A scriptlet or a changelog among them replaces the description's. */
export type OwnRpmFields = Partial<RpmMetadata>;

/** `a (>= 1) | b` becomes `(a >= 1 or b)`. */
export function rpmRelations(items: readonly string[] = []): string[] {
  return items.map((item) =>
    item
      .replaceAll(/\s*\(\s*(<=|>=|=|<|>)[<>]?\s*([^\s()]+)\s*\)/g, " $1 $2")
      .replaceAll(/(?<=^|,)\s*([^,|]+(?:\|[^,|]+)+)/g, (_, any: string) => `(${any.split(/\s*\|\s*/).join(" or ")})`),
  );
}

export function rpmArchitecture(given: Description): string {
  return architectureOf(given, ({ rpm }) => rpm);
}

/** The file is a script as a deb would take it: its `#!` line counts, and it is no part of a spec file. */
export function readScriptlet(request: Request, path: string | undefined): Scriptlet | undefined {
  if (!path) return undefined;
  const script = request.disk.readText(path);
  const interpreter = foreignInterpreterOf(script);
  const macro = /^[ \t]*(%(?:\{[?!]*\w+\}?|\w+_\w+|if\w*|global|define|\w*trigger\w*))(?![\w%])/m.exec(script)?.[1];
  if (macro && !interpreter) request.report.warn(`${path}: ${quote(macro)} ships as shell; no macro is expanded here`);
  return { script, interpreter: interpreter ?? shellWithOptionsOf(script) };
}

function readChangelog(request: Request, origin: string, own: { version: string; author: string }): ChangelogEntry[] {
  const text = request.disk.readText(origin);
  const warn = (message: string): void => request.report.warn(message);
  return syntaxOf(text) === "debian"
    ? rpmChangelogFrom({ text, origin, mtime: USUAL_TIME }, own, warn).changelog
    : parseChangelog(text, origin, warn);
}

export function fieldsOf(request: Request, given: Description, own: OwnRpmFields): RpmFields {
  const { name = "", version = "", release, summary, description, license, vendor, changelog } = given;
  const epoch = given.epoch ? parseUnsigned("epoch", given.epoch) : undefined;
  const identity = { name, version, release, epoch, conventions: own.conventions };
  const relations = (items?: readonly string[]) => rpmRelations(items).map((item) => withOwnVersion(item, identity));
  const contextual = Object.entries(own.requiresContextual ?? {}).map(([when, items]) => [when, relations(items)]);
  const metadata: RpmMetadata = {
    ...identity,
    architecture: rpmArchitecture(given),
    os: given.os || undefined,
    summary,
    description,
    license,
    url: given.homepage,
    vendor,
    packager: given.maintainer,
    autoDependencies: given["auto-dependencies"] ? {} : undefined,
    changelog: changelog
      ? readChangelog(request, changelog, { version: fullVersion(identity), author: given.maintainer ?? "" })
      : changelogOf(given.releases ?? []),
    ...own,
    requires: relations(given.depends),
    requiresContextual: Object.fromEntries(contextual),
    recommends: relations(given.recommends),
    suggests: relations(given.suggests),
    enhances: relations(given.enhances),
    supplements: relations(own.supplements),
    conflicts: relations(given.conflicts),
    provides: relations(given.provides),
    obsoletes: relations(given.replaces),
    scriptlets: {
      pre: readScriptlet(request, given.preinst),
      post: readScriptlet(request, given.postinst),
      preun: readScriptlet(request, given.prerm),
      postun: readScriptlet(request, given.postrm),
      ...own.scriptlets,
    },
  };
  return { metadata, signature: given.signature };
}

/** For a front end whose users write a spec file's tags. */
export function describeRpm({ metadata }: RpmFields): Described<OwnRpmFields> {
  const { name, version, release, epoch, architecture, summary, description, license, vendor, ...others } = metadata;
  const { url, packager, requires, recommends, suggests, enhances, conflicts, provides, obsoletes, ...fields } = others;
  const identity = { name, version, release, epoch: epoch?.toString(), architecture };
  const texts = { summary, description, license, vendor, homepage: url, maintainer: packager };
  const relations = { depends: requires, recommends, suggests, enhances, conflicts, provides, replaces: obsoletes };
  return { description: { ...identity, ...texts, ...relations }, fields };
}
