import { USUAL_TIME } from "../../common/entry.ts";
import { quote } from "../../common/errors.ts";
import { parseChangelog } from "../../formats/rpm/changelog.ts";
import { foreignInterpreterOf, parseUnsigned, type RpmMetadata, type Scriptlet } from "../../formats/rpm/metadata.ts";
import { writeRpm } from "../../formats/rpm/writer.ts";
import type { Request } from "../../runtime/request.ts";
import { INPUTS_HELP, OPTIONS_HELP } from "../inputs.ts";
import { METADATA_HELP, packageCommand } from "../package-command.ts";
import { architectureOf, compressionOf, rpmRelations } from "../package/dialects.ts";
import { describe, RPM_OPTIONS, type Spec } from "../package/spec.ts";

const CODECS = ["gzip", "zstd", "xz", "bzip2", "lzma", "none"] as const;

const help = `Usage: pkg-worker rpm --name NAME --version VERSION [OPTION]... OUT INPUT...
       pkg-worker rpm --config nfpm.yaml [OPTION]... [OUT]

Writes a binary rpm. If OUT is a directory or is left out, the package gets its usual name, which is printed.
An OUT of - is standard output.

${METADATA_HELP}
  --group, --packager, --os, --build-host TEXT
  --supplements, --requires-post RELATION
  --directories PATH    Own this directory and those in it, so that they go with the package. May be repeated.
                        Without it, the package owns those that are empty or have their own mode or owner.
  --relocatable PATH    A directory that "rpm --prefix" may move. May be repeated.
  --pretrans, --posttrans, --verify-script FILE

${INPUTS_HELP}

Options:
  --compression NAME    One of ${CODECS.join(", ")}. By default gzip.
${OPTIONS_HELP}
  --owner-name U:G      The owner of the inputs. By default root.

Examples:
  pkg-worker rpm -n app --version 1.2 -a x86_64 -d 'glibc >= 2.28' app.rpm usr/bin/app=build/app
  pkg-worker rpm -n app --version 1.2 --keep-symlinks --directories /opt/app dist/ opt/app=staging
  VERSION=1.2 pkg-worker rpm --config nfpm.yaml dist/`;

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
  return { script, interpreter };
}

function metadataOf(request: Request, spec: Spec): RpmMetadata {
  const script = (path: string | undefined) => (path ? readScriptlet(request, path) : undefined);
  const versionPart = (text: string): string => {
    if (text.includes("-"))
      request.report.warn(`rpm allows no "-" in ${quote(text)}, so it is ${withoutHyphens(text)}`);
    return withoutHyphens(text);
  };
  const post = rpmRelations(spec["requires-post"]);
  return {
    name: spec.name!,
    version: versionPart(spec.version!),
    release: versionPart(spec.release || "1"),
    epoch: spec.epoch ? parseUnsigned("epoch", spec.epoch) : undefined,
    architecture: architectureOf(spec, "rpm"),
    os: spec.os || undefined,
    ...describe(spec),
    license: spec.license,
    group: spec.group,
    url: spec.homepage,
    vendor: spec.vendor,
    packager: spec.packager || spec.maintainer,
    buildHost: spec["build-host"],
    prefixes: spec.relocatable,
    requires: rpmRelations(spec.depends),
    requiresContextual: post.length > 0 ? { post } : undefined,
    recommends: rpmRelations(spec.recommends),
    suggests: rpmRelations(spec.suggests),
    enhances: rpmRelations(spec.enhances),
    supplements: rpmRelations(spec.supplements),
    conflicts: rpmRelations(spec.conflicts),
    provides: rpmRelations(spec.provides),
    obsoletes: rpmRelations(spec.replaces),
    scriptlets: {
      pretrans: script(spec.pretrans),
      pre: script(spec.preinst),
      post: script(spec.postinst),
      preun: script(spec.prerm),
      postun: script(spec.postrm),
      posttrans: script(spec.posttrans),
      verify: script(spec["verify-script"]),
    },
    changelog: spec.changelog
      ? parseChangelog(request.disk.readText(spec.changelog), spec.changelog)
      : spec.rpmChangelog,
    conventions: spec.conventions,
  };
}

export default packageCommand({
  format: "rpm",
  help,
  options: RPM_OPTIONS,
  fileName(spec) {
    const [version, release] = [spec.version!, spec.release || "1"].map(withoutHyphens);
    return `${spec.name}-${version}-${release}.${architectureOf(spec, "rpm")}.rpm`;
  },
  async write(request, output, entries, spec, { level, mtime = USUAL_TIME }) {
    const compression = compressionOf(spec.compression, level, CODECS);
    const metadata = { ...metadataOf(request, spec), compression, buildTime: mtime };
    if (!spec.signature) return writeRpm(request, output, entries, metadata);
    const signer = await (await import("../../formats/deb/sign.ts")).signerOf(request, spec.signature);
    const unsigned = request.outputs.createScratch(output.path);
    await writeRpm(request, unsigned, entries, metadata);
    await (await import("../../formats/rpm/sign.ts")).signRpm(request, unsigned.content(), output, signer);
  },
});
