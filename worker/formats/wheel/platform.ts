// Whether the native code that was seen while a wheel was written fits its platform tag.
import type { Entry } from "../../model/entry.ts";
import { quote } from "../../common/errors.ts";
import { programFormatOf } from "../../common/programs.ts";
import { readPart } from "../../runtime/content.ts";
import type { Request } from "../../runtime/request.ts";
import { compareNumbers, newestGlibcOf } from "../../linux/libraries.ts";

const OLD_TAGS: Readonly<Record<string, string>> = { 1: "2.5", 2010: "2.12", 2014: "2.17" };

function glibcOf(tag: string): string | undefined {
  const [, old, major, minor] = /^manylinux(?:(1|2010|2014)|_(\d+)_(\d+))_/.exec(tag) ?? [];
  return old ? OLD_TAGS[old] : major && `${major}.${minor}`;
}

/** Only ELF files are seen while they are packed. Those of macOS and Windows are looked for by their names. */
function isForeignLibrary(request: Request, { path, content }: Entry): boolean {
  if (!content || !/\.(?:pyd|dll|dylib|so)$/.test(path)) return false;
  return (programFormatOf(readPart(request.disk.root, content, 0, 256)) ?? "script") !== "script";
}

export async function warnOfPlatform(
  request: Request,
  platform: string,
  others: readonly Entry[],
  programs: readonly Entry[],
): Promise<void> {
  const [promised] = platform
    .split(".")
    .flatMap((tag) => glibcOf(tag) ?? [])
    .toSorted(compareNumbers);
  const native =
    programs[0] ?? (platform === "any" ? others.find((entry) => isForeignLibrary(request, entry)) : undefined);
  if (platform === "any" && native) {
    request.report.warn(
      `${native.origin}: ${quote(native.path)} is native code, but the wheel is for any platform; set platform`,
    );
  }
  if (promised === undefined || programs.length === 0) return;
  const { inspectAll } = await import("../../elf/inspect.ts");
  const needs = [...(await inspectAll(request, programs))].map(([entry, { linking }]) => ({
    entry,
    glibc: newestGlibcOf(linking?.needed) ?? "0",
  }));
  const { entry, glibc } = needs.toSorted((a, b) => compareNumbers(a.glibc, b.glibc)).at(-1) ?? {};
  if (entry && glibc && compareNumbers(glibc, promised) > 0) {
    request.report.warn(
      `${entry.origin}: ${quote(entry.path)} needs glibc ${glibc}, but the platform ${platform} promises to run on ${promised}; ` +
        `use manylinux_${glibc.split(".", 2).join("_")}`,
    );
  }
}
