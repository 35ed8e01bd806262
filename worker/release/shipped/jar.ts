// The libraries that a jar says it holds.
import { basename } from "node:path/posix";
import { causeOf } from "../../common/errors.ts";
import { readMembers } from "../../formats/zip/reader.ts";
import { unpackToScratch } from "../../formats/zip/scratch.ts";
import type { Entry } from "../../model/entry.ts";
import { formatPurl } from "../../model/purl.ts";
import type { Request } from "../../runtime/request.ts";
import { choiceOf, MAVEN_METADATA, readPom } from "./maven.ts";
import { LICENSE_TEXT, type ShippedPackage, textOf } from "./package.ts";

export const JAVA_ARCHIVE = /\.[jwe]ar$/;
const MANIFEST = "META-INF/MANIFEST.MF";

/** A program's jar holds those of its libraries. The limit ends an archive that holds itself. */
const MAX_DEPTH = 4;

export interface Jar {
  /** With those of the jars within it. One that has no pom has a generic purl. */
  readonly libraries: readonly ShippedPackage[];
  /** Whether the jar itself is one of them, and does not only hold them. */
  readonly isNamed: boolean;
  readonly licenseTexts: readonly string[];
}

const SILENT: Jar = { libraries: [], isNamed: false, licenseTexts: [] };

const isLicenseText = (path: string): boolean =>
  /^(?:META-INF\/)?[^/]+$/.test(path) && LICENSE_TEXT.test(basename(path));

/** OSGi's syntax is `name;link=address`, with commas between. Many tools leave out the quotes around a name with a comma. */
function bundleLicense(header: string): string {
  const clauses = header.match(/(?:"[^"]*"|, *(?:version|v\.? ?\d)|[^,])+/gi) ?? [];
  return choiceOf(
    clauses.map((clause) =>
      [/^\s*("[^"]*"|[^;]*)/, /;\s*link\s*=\s*("[^"]*"|[^;]*)/, /;\s*description\s*=\s*("[^"]*"|[^;]*)/].map(
        (part) =>
          part
            .exec(clause)?.[1]
            ?.replace(/"|<<EXTERNAL>>/g, "")
            .trim() ?? "",
      ),
    ),
  );
}

/** A jar that was released has a title or a licence. One that Bazel made has neither. */
function readManifest(text: string, path: string, hasLicenseText: boolean): ShippedPackage | undefined {
  const main = text.replace(/\r?\n /g, "").split(/\r?\n\r?\n/, 1)[0]!;
  const header = (names: string): string => new RegExp(`^(?:${names}): (.*)`, "im").exec(main)?.[1]?.trim() ?? "";
  if (!hasLicenseText && !header("Bundle-License|Bundle-SymbolicName|Implementation-Title|Implementation-Vendor"))
    return undefined;
  const [, name = "", version = header("Bundle-Version|Implementation-Version")] =
    /^(.+?)(?:-(\d.*))?\.\w+$/.exec(basename(path)) ?? [];
  const license = bundleLicense(header("Bundle-License"));
  return { name, version, purl: formatPurl("generic", name, version), license, evidence: path };
}

/** Other poms are of libraries that were merged into the jar. */
function ownAmong(
  poms: readonly ShippedPackage[],
  path: string,
  members: readonly Entry[],
): ShippedPackage | undefined {
  const classes = members.filter((one) => /^(?!META-INF).*\/.*\.class$/.test(one.path));
  const hasAllClasses = ({ evidence }: ShippedPackage): boolean => {
    const home = evidence.split("/").at(-3)!.split(".", 2).join("/");
    return classes.every((one) => one.path.startsWith(`${home}/`));
  };
  const named = poms.filter(({ name }) => basename(path).includes(name));
  return named.toSorted((a, b) => b.name.length - a.name.length)[0] ?? poms.find(hasAllClasses);
}

/** `complaint` opens the warning for a jar that cannot be read. */
export async function readJar(
  request: Request,
  jar: Entry,
  scratchBeside: string,
  complaint: string,
  depth = 1,
): Promise<Jar> {
  if (!jar.content || !("path" in jar.content) || depth > MAX_DEPTH) return SILENT;
  try {
    const members = await readMembers(request, jar.content, jar.path);
    const wanted = members.filter(
      ({ path }) => path === MANIFEST || MAVEN_METADATA.test(path) || JAVA_ARCHIVE.test(path) || isLicenseText(path),
    );
    const unpacked = wanted.length > 0 ? await unpackToScratch(request, wanted, scratchBeside) : [];
    const files = new Map(unpacked.map((member) => [member.path, member]));
    const poms = unpacked.flatMap((one) => (MAVEN_METADATA.test(one.path) ? readPom(request, one, files) : []));
    const licenseTexts = unpacked.flatMap((one) => (isLicenseText(one.path) && textOf(request, one)) || []);
    const manifest = readManifest(textOf(request, files.get(MANIFEST)), jar.path, licenseTexts.length > 0);
    const pom = ownAmong(poms, jar.path, members);
    const own = pom ? { ...pom, license: pom.license || (manifest?.license ?? "") } : manifest;
    const libraries = [...(own ? [own] : []), ...poms.filter((one) => one !== pom)];
    for (const inner of unpacked.filter(({ path }) => JAVA_ARCHIVE.test(path))) {
      libraries.push(...(await readJar(request, inner, scratchBeside, complaint, depth + 1)).libraries);
    }
    return {
      libraries: libraries.map((one) => ({ ...one, evidence: jar.path })),
      isNamed: own !== undefined,
      licenseTexts,
    };
  } catch (error) {
    request.signal.throwIfAborted();
    request.report.warn(`${complaint} ${jar.path}: ${causeOf(error)}`);
    return SILENT;
  }
}
