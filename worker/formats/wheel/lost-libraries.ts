// A library of the build that a rule kept out of its runfiles cannot be bundled. The file that needs it would not load.
import type { Entry } from "../../model/entry.ts";
import { quote } from "../../common/errors.ts";
import type { Linking } from "../../elf/linking.ts";
import { isBuildPath } from "../../linux/libraries.ts";
import type { Request } from "../../runtime/request.ts";
import { isOfProcess, isOnSomeManylinux } from "./policies.ts";

/** Bazel gives a prebuilt library, or a `cc_shared_library`, a directory of this kind. */
const OWN_DIRECTORY = /_solib_[^/]*\/[^/]+/;
/** The name that the wheel gives a library which it bundles. */
const BUNDLED = /-[\da-f]{8}(?:\.so\b|$)/;

/**
 * A name without a version is of the build. One with a version may be the system's, unless the search path has more
 * directories of libraries than the other names account for. `isMatched` tells those whose directory is not among them.
 */
export function lostLibrary(
  { runpath = "", needed }: Pick<Linking, "runpath" | "needed">,
  isProvided: (name: string) => boolean,
  isMatched = (name: string): boolean => BUNDLED.test(name),
): string | undefined {
  if (!isBuildPath(runpath)) return undefined;
  const names = [...new Set(needed.map(([name]) => name))];
  const unversioned = names.find((name) => name.endsWith(".so") && !isProvided(name));
  const others = names.filter((name) => !isOfProcess(name) && !isOnSomeManylinux(name) && !isMatched(name));
  const directories = new Set(runpath.split(":").flatMap((path) => OWN_DIRECTORY.exec(path)?.[0] ?? []));
  const absent = others.filter((name) => !isProvided(name));
  return unversioned ?? ((directories.size > others.length - absent.length && absent.join(" or ")) || undefined);
}

/** Every format warns of a program that lacks a library without a version, or all of its libraries. */
function isToldAnyway(
  { hasInterpreter, needed }: Linking,
  lost: string,
  isProvided: (name: string) => boolean,
): boolean {
  return hasInterpreter && (lost.endsWith(".so") || !needed.some(([name]) => isProvided(name)));
}

export async function warnOfLostLibraries(
  request: Request,
  suspects: readonly Entry[],
  isProvided: (name: string) => boolean,
): Promise<void> {
  const { inspectAll } = await import("../../elf/inspect.ts");
  for (const [{ origin, path }, { linking }] of await inspectAll(request, suspects)) {
    const lost = linking && lostLibrary(linking, isProvided);
    if (!lost || isToldAnyway(linking, lost, isProvided)) continue;
    return request.report.warn(
      `${origin}: ${quote(path)} needs the library ${lost} of this build, which is not in its runfiles; add that to the wheel`,
    );
  }
}
