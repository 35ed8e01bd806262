// A deb depends on the siblings whose libraries it uses.
import type { Borrowed, Part } from "../format.ts";
import type { DebControl } from "./types.ts";

/** Only a soname with a version promises that later releases will do. */
export function relationTo({ package: name, version }: Borrowed, all: readonly Borrowed[], ownVersion: string): string {
  const isStable = all.every((one) => one.package !== name || /\.so\.\d|-[\d.]+\.so$/.test(one.soname));
  return `${name} (${version !== undefined || isStable ? ">=" : "="} ${version ?? ownVersion})`;
}

/** One that a relation names already is left to that, as `${shlibs:Depends}` in Recommends may be. */
export function withSiblings(control: DebControl, { borrowed = [] }: Part): DebControl {
  const { depends = [], preDepends = [], recommends = [], suggests = [] } = control;
  const namesIn = (relations: readonly string[]): string[] => relations.flatMap((text) => text.split(/[\s,|(:]+/));
  const [firm, weak] = [namesIn([...depends, ...preDepends]), namesIn([...recommends, ...suggests])];
  const missing = borrowed.filter(
    (one) => !firm.includes(one.package) && (one.hasSameVersion || !weak.includes(one.package)),
  );
  if (missing.length === 0) return control;
  return {
    ...control,
    depends: [...depends, ...new Set(missing.map((one) => relationTo(one, borrowed, control.version.trim())))],
  };
}
