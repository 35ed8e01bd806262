// What can be said of the programs that were seen while a package was written.
import { posix } from "node:path";
import type { Entry, Programs } from "../../../model/entry.ts";
import { quote } from "../../../common/errors.ts";
import { parentOf, undotted } from "../../../common/paths.ts";
import type { Identity, Part } from "../../../formats/format.ts";
import { ARCHITECTURES, FOR_OTHERS, findArchitecture } from "../../../model/architectures.ts";
import { isBuildPath, runtimeOf } from "../../../linux/libraries.ts";
import type { Request } from "../../../runtime/request.ts";

function warnOfProcessor(request: Request, programs: Programs, { architecture }: Identity): void {
  const own = findArchitecture(architecture);
  for (const [{ origin, path }, { kind }] of own ? programs : []) {
    const actual = ARCHITECTURES.find(({ elf }) => elf === kind);
    if (!actual || kind === own!.elf || FOR_OTHERS.test(path)) continue;
    const name = architecture === own!.deb ? actual.deb : actual.rpm;
    return request.report.warn(
      `${origin}: ${quote(undotted(path))} is a program for ${name}, but the package's architecture is ${architecture}`,
    );
  }
}

/** The first library of this build that a program needs, and that has none of these names. */
function missingLibrary(needed: readonly string[], names: ReadonlySet<string>): string | undefined {
  const absent = needed.filter((name) => !names.has(name));
  // A system's libraries have a version in their names. So may the build's, and it has at least one.
  return absent.find((name) => name.endsWith(".so")) ?? (absent.length === needed.length ? absent[0] : undefined);
}

/** Among runfiles a search path into the build is right. `ofBuild` has the package's paths of that kind. */
function leadsSomewhere(path: string, runpath: string, ofBuild: readonly string[]): boolean {
  const searched = runpath.split(":").map((way) =>
    posix.join(
      way.replace(/^\$\{?ORIGIN\}?/, () => `/${parentOf(path)}`),
      "/",
    ),
  );
  const places = [`/${path}.runfiles/`, ...searched.filter(isBuildPath)];
  return isBuildPath(path) || ofBuild.some((other) => places.some((place) => `/${other}/`.startsWith(place)));
}

async function warnOfBuildPath(
  request: Request,
  suspects: readonly Entry[],
  parts: readonly Part[],
  identity?: Identity,
): Promise<void> {
  const { inspectAll, librariesNeededBy } = await import("../../../elf/inspect.ts");
  const found = [...(await inspectAll(request, suspects))].filter(([, { linking }]) =>
    isBuildPath(linking?.runpath ?? ""),
  );
  const paths = found.length > 0 ? parts.flatMap(({ entries }) => entries.map(({ path }) => path)) : [];
  const names = new Set(paths.map((path) => posix.basename(path)));
  for (const [{ origin, path }, inspection] of identity?.hasRelations ? [] : found) {
    const needed = librariesNeededBy(inspection).filter((name) => !runtimeOf(name));
    const missing = inspection.linking!.hasInterpreter ? missingLibrary(needed, names) : undefined;
    if (missing === undefined) continue;
    return request.report.warn(
      `${origin}: ${quote(undotted(path))} needs the library ${missing} of this build, which is not in the package; ` +
        "use pkg_binary, or include_runfiles",
    );
  }
  // Any other archive may be meant for a place where the loader finds the libraries anyway.
  if (!identity && parts[0]?.project === undefined) return;
  const ofBuild = paths.filter(isBuildPath).map(undotted);
  const told = new Set<string>();
  for (const [{ origin, path }, { linking }] of found) {
    if (told.has(origin) || leadsSomewhere(undotted(path), linking!.runpath!, ofBuild)) continue;
    told.add(origin);
    request.report.warn(
      `${origin}: ${quote(undotted(path))} looks for libraries in Bazel's _solib directories, which are not in the package; ` +
        "use pkg_binary, or pkg_attributes(runpath = [])",
    );
  }
}

export async function warnOfPrograms(
  request: Request,
  programs: Programs,
  parts: readonly Part[],
  identity?: Identity,
): Promise<void> {
  if (identity) warnOfProcessor(request, programs, identity);
  // A pkg_app has all its libraries, though maybe in another layer.
  const suspects = programs.flatMap(([entry, { mayNeedBuild }]) =>
    mayNeedBuild && entry.role?.kind !== "app" ? entry : [],
  );
  if (suspects.length > 0) await warnOfBuildPath(request, suspects, parts, identity);
}
