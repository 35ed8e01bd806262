// Whether the programs in a layer can run on the image's platform.
import { quote } from "../../common/errors.ts";
import { undotted } from "../../common/paths.ts";
import { ARCHITECTURES, FOR_OTHERS, findArchitecture } from "../../model/architectures.ts";
import type { Programs } from "../../model/entry.ts";
import type { Report } from "../../runtime/report.ts";

export interface Platform {
  readonly os?: string | undefined;
  readonly architecture?: string | undefined;
}

/** The Python or npm package that a path lies in. */
const PACKAGE = /^.*\/(?:site-packages|node_modules(?:\/@[^/]+)?)\/[^/]+/;
/** pip, setuptools and the standard library bring Windows launchers to every system. */
const SPARE_LAUNCHER = /\/(?:site-packages|node_modules|lib\/python[^/]*)\/.*\.exe$/;

function faultOf(kind: string, { os, architecture = "" }: Platform): string | undefined {
  if (kind === "Mach-O") return "macOS";
  if (kind === "PE") return os === "windows" ? undefined : "Windows";
  const own = findArchitecture(architecture);
  return own && kind !== own.elf ? ARCHITECTURES.find(({ elf }) => elf === kind)?.deb : undefined;
}

export function warnOfOtherPlatform(report: Report, programs: Programs, platform: Platform): void {
  const found = programs.map(([{ origin, path }, { kind }]) => ({
    origin,
    path: `/${undotted(path)}`,
    fault: faultOf(kind, platform),
  }));
  // Such a package has a build for each platform, and chooses when it runs.
  const served = new Set(found.flatMap(({ path, fault }) => (fault ? [] : (PACKAGE.exec(path)?.[0] ?? []))));
  const wrong = found.filter(
    ({ path, fault }) =>
      fault && !FOR_OTHERS.test(path) && !SPARE_LAUNCHER.test(path) && !served.has(PACKAGE.exec(path)?.[0] ?? ""),
  );
  if (wrong.length === 0) return;
  const { origin, path, fault } = wrong[0]!;
  const image = [platform.os === "windows" ? "windows" : "linux", platform.architecture].filter(Boolean).join("/");
  const more = wrong.length > 1 ? `, like ${wrong.length - 1} more` : "";
  report.warn(
    `${origin}: ${quote(path.slice(1))} is a program for ${fault}${more}, but the image is for ${image}; ` +
      "set platform, or exclude the file",
  );
}
