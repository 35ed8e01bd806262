// What can be said of the programs that were seen while a package was written.
import { posix } from "node:path";
import type { Entry, Programs } from "../../../model/entry.ts";
import { quote } from "../../../common/errors.ts";
import { undotted } from "../../../common/paths.ts";
import type { Identity, Part } from "../../../formats/format.ts";
import { ARCHITECTURES, findArchitecture } from "../../../model/architectures.ts";
import { isBuildPath, runtimeOf } from "../../../linux/libraries.ts";
import type { Request } from "../../../runtime/request.ts";

/** Programs for another processor are at home here. */
const FOR_OTHERS = /(?:^|\/)(?:firmware|lib32|libx32|lib\/debug)\//;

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

async function warnOfMissingLibrary(
  request: Request,
  suspects: readonly Entry[],
  parts: readonly Part[],
): Promise<void> {
  const { inspectAll, librariesNeededBy } = await import("../../../elf/inspect.ts");
  let names: Set<string> | undefined;
  for (const [{ origin, path }, inspection] of await inspectAll(request, suspects)) {
    if (!inspection.linking?.hasInterpreter || !isBuildPath(inspection.linking.runpath ?? "")) continue;
    names ??= new Set(parts.flatMap(({ entries }) => entries.map((entry) => posix.basename(entry.path))));
    const needed = librariesNeededBy(inspection).filter((name) => !runtimeOf(name));
    const absent = needed.filter((name) => !names!.has(name));
    // A system's libraries have a version in their names. So may the build's, and it has at least one.
    const missing =
      absent.find((name) => name.endsWith(".so")) ?? (absent.length === needed.length ? absent[0] : undefined);
    if (missing === undefined) continue;
    return request.report.warn(
      `${origin}: ${quote(undotted(path))} needs the library ${missing} of this build, which is not in the package; ` +
        "use pkg_binary, or include_runfiles",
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
  const suspects = programs.filter(([, { mayNeedBuild }]) => mayNeedBuild).map(([entry]) => entry);
  if (suspects.length > 0 && !identity?.hasRelations) await warnOfMissingLibrary(request, suspects, parts);
}
