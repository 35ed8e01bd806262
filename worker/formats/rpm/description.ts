// From the neutral description to an rpm's tags.
import { quote } from "../../common/errors.ts";
import { list, text, type Values } from "../../common/options.ts";
import type { Request } from "../../runtime/request.ts";
import type { Description } from "../format.ts";
import { architectureOf, descriptionOf, type PackageInfo } from "../../model/description.ts";
import { withNormalizedVersion, withoutEpoch } from "../../model/version.ts";
import { changelogOf, parseChangelog } from "../../model/changelog/rpm.ts";
import {
  foreignInterpreterOf,
  parseUnsigned,
  type RpmMetadata,
  shellWithOptionsOf,
  withOwnVersion,
} from "./metadata.ts";
import { rpmFileName } from "./name.ts";
import type { RpmFields } from "./package.ts";
import type { Scriptlet } from "./types.ts";

const OPTIONS = {
  group: text("category"),
  packager: text(),
  os: text("rpm-os"),
  "build-host": text(),
  supplements: list(),
  "requires-post": list(),
  directories: list(),
  relocatable: list(),
  pretrans: text("rpm-pretrans"),
  posttrans: text("rpm-posttrans"),
  "verify-script": text("rpm-verifyscript"),
} as const;

export interface RpmInfo extends PackageInfo, Omit<Values<typeof OPTIONS>, "os"> {
  readonly conventions?: RpmMetadata["conventions"];
}

const HELP = {
  noun: "a binary rpm",
  flags: `  --group, --packager, --os, --build-host TEXT
  --supplements, --requires-post RELATION
  --directories PATH    Own this directory and those in it, so that they go with the package. May be repeated.
                        Without it, the package owns those that are empty or have their own mode or owner.
  --relocatable PATH    A directory that "rpm --prefix" may move. May be repeated.
  --pretrans, --posttrans, --verify-script FILE`,
  owner: "  --owner-name U:G      The owner of the inputs. By default root.",
  examples: `  pkg-worker rpm -n app --version 1.2 -a x86_64 -d 'glibc >= 2.28' app.rpm usr/bin/app=build/app
  pkg-worker rpm -n app --version 1.2 --keep-symlinks --directories /opt/app dist/ opt/app=staging`,
};

/** `a (>= 1) | b` becomes `(a >= 1 or b)`. */
export function rpmRelations(items: readonly string[] = []): string[] {
  return items.map((item) =>
    item
      .replaceAll(/\s*\(\s*(<=|>=|=|<|>)[<>]?\s*([^\s()]+)\s*\)/g, " $1 $2")
      .replaceAll(/(?<=^|,)\s*([^,|]+(?:\|[^,|]+)+)/g, (_, any: string) => `(${any.split(/\s*\|\s*/).join(" or ")})`),
  );
}

function rpmArchitecture(info: PackageInfo): string {
  return architectureOf(info, ({ rpm }) => rpm);
}

/** A hyphen is what parts a version from a release. */
function withoutHyphens(text: string): string {
  return text.replaceAll("-", "_");
}

/** The file is a script as a deb would take it: its `#!` line counts, and it is no part of a spec file. */
function readScriptlet(request: Request, path: string): Scriptlet {
  const script = request.disk.readText(path);
  const interpreter = foreignInterpreterOf(script);
  const macro = /^[ \t]*(%(?:\{[?!]*\w+\}?|\w+_\w+|if\w*|global|define|\w*trigger\w*))(?![\w%])/m.exec(script)?.[1];
  if (macro && !interpreter) request.report.warn(`${path}: ${quote(macro)} ships as shell; no macro is expanded here`);
  return { script, interpreter: interpreter ?? shellWithOptionsOf(script) };
}

function metadataOf(request: Request, info: RpmInfo): RpmMetadata {
  const script = (path: string | undefined) => (path ? readScriptlet(request, path) : undefined);
  const versionPart = (text: string): string => {
    if (text.includes("-"))
      request.report.warn(`rpm allows no "-" in ${quote(text)}, so it is ${withoutHyphens(text)}`);
    return withoutHyphens(text);
  };
  const identity = {
    name: info.name!,
    version: versionPart(info.version!),
    release: versionPart(info.release || "1"),
    epoch: info.epoch ? parseUnsigned("epoch", info.epoch) : undefined,
    conventions: info.conventions,
  };
  const relations = (items?: readonly string[]) => rpmRelations(items).map((item) => withOwnVersion(item, identity));
  const post = relations(info["requires-post"]);
  return {
    ...identity,
    architecture: rpmArchitecture(info),
    os: info.os || undefined,
    ...descriptionOf(info),
    autoDependencies: info["auto-dependencies"] ? {} : undefined,
    license: info.license,
    group: info.group,
    url: info.homepage,
    vendor: info.vendor,
    packager: info.packager || info.maintainer,
    buildHost: info["build-host"],
    prefixes: info.relocatable,
    requires: relations(info.depends),
    requiresContextual: post.length > 0 ? { post } : undefined,
    recommends: relations(info.recommends),
    suggests: relations(info.suggests),
    enhances: relations(info.enhances),
    supplements: relations(info.supplements),
    conflicts: relations(info.conflicts),
    provides: relations(info.provides),
    obsoletes: relations(info.replaces),
    scriptlets: {
      pretrans: script(info.pretrans),
      pre: script(info.preinst),
      post: script(info.postinst),
      preun: script(info.prerm),
      postun: script(info.postrm),
      posttrans: script(info.posttrans),
      verify: script(info["verify-script"]),
    },
    changelog: info.changelog
      ? parseChangelog(request.disk.readText(info.changelog), info.changelog, (text) => request.report.warn(text))
      : changelogOf(info.releases ?? []),
  };
}

/** `1:2.0-3` is an rpm's epoch, version and release, where no flag gives the others. The tag `v2.0-3` is semver's. */
const EPOCH_VERSION_RELEASE = /^(?:(\d+):)?(\d[^-]*)(?:-(\d[\w.]*))?$/;

export const description: Description<RpmFields> = {
  options: OPTIONS,
  help: HELP,
  settle(request, info) {
    const given = info.version!;
    if (!info["normalize-version"] && !/^v\d|[-:]/.test(given)) return info;
    const isWhole = !info.release && !info.epoch;
    const [, epoch = info.epoch, version = given, release = info.release] =
      (isWhole && EPOCH_VERSION_RELEASE.exec(given)) || [];
    const settled = withNormalizedVersion({ ...info, epoch, version, release }, "rpm", (text) =>
      request.report.warn(text),
    );
    return { ...settled, ...withoutEpoch(settled.version!, settled.epoch) };
  },
  fileName(info, isDebug) {
    const [version, release] = [info.version!, info.release || "1"].map(withoutHyphens);
    return rpmFileName(`${info.name}${isDebug ? "-debuginfo" : ""}`, version!, release!, rpmArchitecture(info));
  },
  fieldsOf: (request, info, buildTime) => ({
    metadata: { ...metadataOf(request, info), buildTime },
    signature: info.signature,
  }),
};
