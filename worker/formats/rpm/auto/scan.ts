// The relations that rpmbuild derives from the content of one file.
import type { Inspection } from "../../../elf/inspect.ts";
import type { Library, Linking } from "../../../elf/linking.ts";

/** Any other name is taken for a plug-in, against which nothing links. */
const LINKABLE = /^(?=.*\.so)(?:lib|ld(?:64)?[.-])/s;
const ALPHA_MACHINES = [41, 0x9026];

interface Found {
  readonly requires: readonly string[];
  readonly provides: readonly string[];
}

function fromElf(linking: Linking, name: string, isExecutable: boolean): Found {
  const mark = linking.is64 && !ALPHA_MACHINES.includes(linking.machine) ? "(64bit)" : "";
  const format = (libraries: readonly Library[]): string[] =>
    libraries
      .filter(([soname]) => LINKABLE.test(soname))
      .map(([soname, version]) => (mark || version ? `${soname}(${version})${mark}` : soname));
  const requires = [...format(linking.needed), ...(linking.hasOnlyGnuHash ? ["rtld(GNU_HASH)"] : [])];
  return {
    // A program that cannot be run needs nothing. A library does, whatever its mode.
    requires: linking.hasInterpreter && !isExecutable ? [] : requires,
    provides: format([...linking.defined, ...(linking.isLibrary ? [[linking.soname ?? name, ""] as const] : [])]),
  };
}

function fromScript(line: string): Found | undefined {
  const [, program, argument] = /^#![ \t]*(\/[^\s\0]+)(?:[ \t]+(\/[^\s\0]+))?/.exec(line) ?? [];
  if (program === undefined) return undefined;
  return { requires: argument && program.endsWith("/bin/env") ? [program, argument] : [program], provides: [] };
}

/** `name` is its base name in the package, where its mode decides `isExecutable`. */
export function relationsOf(
  { linking, firstLine }: Inspection,
  name: string,
  isExecutable: boolean,
): Found | undefined {
  if (linking) return fromElf(linking, name, isExecutable);
  return firstLine !== undefined && isExecutable ? fromScript(firstLine) : undefined;
}
