import { causeOf } from "../../common/errors.ts";
import { readMembers } from "../../formats/zip/reader.ts";
import { unpackToScratch } from "../../formats/zip/scratch.ts";
import type { Entry } from "../../model/entry.ts";
import { formatPurl } from "../../model/purl.ts";
import type { Request } from "../../runtime/request.ts";
import { type ShippedPackage, textOf } from "./package.ts";

export const MAVEN_METADATA = /(?:^|\/)META-INF\/maven\/.+\/pom\.properties$/;
export const JAVA_ARCHIVE = /\.[jwe]ar$/;

/** A program's jar holds those of its libraries. The limit ends an archive that holds itself. */
const MAX_DEPTH = 4;

export function readPom(request: Request, entry: Entry): ShippedPackage[] {
  const text = textOf(request, entry);
  const [group, name, version] = ["groupId", "artifactId", "version"].map(
    (key) => new RegExp(`^${key} *[=:] *(\\S+)`, "m").exec(text)?.[1],
  );
  if (!group || !name || !version) return [];
  return [{ name, version, purl: formatPurl("maven", [group, name], version), evidence: entry.path }];
}

export async function readJar(
  request: Request,
  jar: Entry,
  scratchBeside: string,
  depth = 1,
): Promise<ShippedPackage[]> {
  if (!jar.content || !("path" in jar.content) || depth > MAX_DEPTH) return [];
  const found: ShippedPackage[] = [];
  try {
    const members = await readMembers(request, jar.content, jar.path);
    const wanted = members.filter(({ path }) => MAVEN_METADATA.test(path) || JAVA_ARCHIVE.test(path));
    for (const member of wanted.length > 0 ? await unpackToScratch(request, wanted, scratchBeside) : []) {
      const isJar = JAVA_ARCHIVE.test(member.path);
      found.push(...(isJar ? await readJar(request, member, scratchBeside, depth + 1) : readPom(request, member)));
    }
  } catch (error) {
    request.signal.throwIfAborted();
    request.report.warn(`the SBOM lacks the libraries in ${jar.path}: ${causeOf(error)}`);
  }
  return found.map((one) => ({ ...one, evidence: jar.path }));
}
