// The flags of `pkg-worker rpm` that only an rpm has.
import { quote } from "../../common/errors.ts";
import { list, text, type Values } from "../../common/options.ts";
import type { Request } from "../../runtime/request.ts";
import type { Described, FormatCommand } from "../format.ts";
import { type Description, withSummary } from "../../model/description.ts";
import { withNormalizedVersion, withoutEpoch } from "../../model/version.ts";
import { type OwnRpmFields, readScriptlet, rpmArchitecture } from "./description.ts";
import type { RpmMetadata } from "./metadata.ts";
import { rpmFileName } from "./name.ts";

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

export interface RpmInfo extends Description, Omit<Values<typeof OPTIONS>, "os"> {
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

/** A hyphen is what parts a version from a release. */
function withoutHyphens(text: string): string {
  return text.replaceAll("-", "_");
}

function describe(request: Request, info: RpmInfo, buildTime: number): Described<OwnRpmFields> {
  const versionPart = (text: string): string => {
    if (text.includes("-"))
      request.report.warn(`rpm allows no "-" in ${quote(text)}, so it is ${withoutHyphens(text)}`);
    return withoutHyphens(text);
  };
  const { conventions, group, supplements, "requires-post": post = [] } = info;
  return {
    description: {
      ...info,
      ...withSummary(info),
      version: versionPart(info.version!),
      release: versionPart(info.release || "1"),
      maintainer: info.packager || info.maintainer,
    },
    fields: {
      conventions,
      group,
      buildTime,
      buildHost: info["build-host"],
      prefixes: info.relocatable,
      supplements,
      requiresContextual: post.length > 0 ? { post } : undefined,
      scriptlets: {
        pretrans: readScriptlet(request, info.pretrans),
        posttrans: readScriptlet(request, info.posttrans),
        verify: readScriptlet(request, info["verify-script"]),
      },
    },
  };
}

/** `1:2.0-3` is an rpm's epoch, version and release, where no flag gives the others. The tag `v2.0-3` is semver's. */
const EPOCH_VERSION_RELEASE = /^(?:(\d+):)?(\d[^-]*)(?:-(\d[\w.]*))?$/;

export const command: FormatCommand<OwnRpmFields> = {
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
  describe,
};
