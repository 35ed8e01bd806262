// A library of the build that a rule kept out of its runfiles cannot be bundled. The file that needs it would not load.
import type { Entry } from "../../model/entry.ts";
import { quote } from "../../common/errors.ts";
import type { Linking } from "../../elf/linking.ts";
import { isBuildPath } from "../../linux/libraries.ts";
import type { Request } from "../../runtime/request.ts";

/** A system's libraries have a version in their names, and Bazel's have none. */
export function lostLibrary(
  { runpath = "", needed }: Linking,
  isProvided: (name: string) => boolean,
): string | undefined {
  return isBuildPath(runpath) ? needed.find(([name]) => name.endsWith(".so") && !isProvided(name))?.[0] : undefined;
}

/** Only for libraries and extensions, since every format does this for programs. */
export async function warnOfLostLibraries(
  request: Request,
  suspects: readonly Entry[],
  isProvided: (name: string) => boolean,
): Promise<void> {
  const { inspectAll } = await import("../../elf/inspect.ts");
  for (const [{ origin, path }, { linking }] of await inspectAll(request, suspects)) {
    const lost = linking && !linking.hasInterpreter && lostLibrary(linking, isProvided);
    if (!lost) continue;
    return request.report.warn(
      `${origin}: ${quote(path)} needs the library ${lost} of this build, which is not in its runfiles; add that to the wheel`,
    );
  }
}
