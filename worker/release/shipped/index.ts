// Finds the packages of other ecosystems among a package's files, as a scanner would.
import type { Entry } from "../../model/entry.ts";
import type { Request } from "../../runtime/request.ts";
import { JAVA_ARCHIVE, readJar } from "./jar.ts";
import { MAVEN_METADATA, readPom } from "./maven.ts";
import { NPM_METADATA, readNpmPackage } from "./npm.ts";
import type { ShippedPackage } from "./package.ts";
import { PYTHON_METADATA, readDistribution } from "./python.ts";
import { readRuntime, RUNTIME } from "./runtimes.ts";

/** Of settled entries. */
export async function findPackages(request: Request, entries: readonly Entry[], scratchBeside: string) {
  const files = new Map<string, Entry>();
  for (const entry of entries) {
    if (entry.type === "file") files.set(entry.path, entry);
    else if (entry.type === "hardlink") files.set(entry.path, { ...entry, content: files.get(entry.target!)?.content });
  }
  const found: ShippedPackage[] = [];
  for (const [path, entry] of files) {
    if (NPM_METADATA.test(path)) found.push(...readNpmPackage(request, entry));
    else if (PYTHON_METADATA.test(path)) found.push(...readDistribution(request, entry, files));
    else if (MAVEN_METADATA.test(path)) found.push(...readPom(request, entry, files));
    else if (JAVA_ARCHIVE.test(path)) {
      const { libraries } = await readJar(request, entry, scratchBeside, "the SBOM lacks the libraries in");
      found.push(...libraries.filter(({ purl }) => purl.startsWith("pkg:maven/")));
    } else if (RUNTIME.test(path)) found.push(...(await readRuntime(request, entry)));
    if (request.clock.turnIsOver) await request.clock.checkpoint();
  }
  return found;
}
