/** Text as one word of a shell's command. */
export function shellWord(text: string): string {
  return /^[\w./@:+-]+$/.test(text) ? text : `'${text.replaceAll("'", "'\\''")}'`;
}

export function indented(lines: readonly string[]): string[] {
  return lines.map((line) => `  ${line}`);
}

/** Nothing if there are no lines. */
export function when(condition: string, lines: readonly string[]): string[] {
  return lines.length === 0 ? [] : [`if ${condition}; then`, ...indented(lines), "fi"];
}

/** Shell functions and variables. A definition starts at the left margin, with the comment above it. */
export type ShellLibrary = readonly string[];

/**
 * `lines` in a subshell, with the definitions that they use. Their names do not reach the user's script, and their
 * failure does not fail the installation. Nothing if there are no lines.
 */
export function isolated(lines: readonly string[], library: ShellLibrary): string[] {
  if (lines.length === 0) return [];
  const definitions = library.flatMap((text) => text.trim().split(/(?<!^#.*)\n+(?=[#\w])/m));
  const used = new Set([lines.join("\n")]);
  for (const text of used) {
    const words = new Set(text.replace(/^#.*/gm, "").match(/\w+/g));
    for (const definition of definitions) if (words.has(/^\w+/m.exec(definition)![0])) used.add(definition);
  }
  const body = definitions.filter((definition) => used.has(definition)).flatMap((text) => text.split("\n"));
  return ["(", ...indented(["set +efu; unset IFS; umask 022", ...body, ...lines]), ") || true"];
}

/** Our lines for one script, which run before the user's and after them. */
export interface Addition {
  readonly early?: readonly string[];
  readonly late?: readonly string[];
}

export function isEmpty({ early = [], late = [] }: Addition): boolean {
  return early.length + late.length === 0;
}

const PLACE_MARK = /^[ \t]*#DEBHELPER#[ \t]*$/m;
/** debconf runs the whole script again from within it. */
const OUTER = "PKG_OUTER_SCRIPT";

/** Our lines go in place of the mark. Without one, the user's script runs in a subshell, so that its `exit 0` cannot skip them. */
export function joinScripts(own: string, { early = [], late = [] }: Addition): string {
  if (own === "") return [...early, ...late].join("\n");
  const isOutermost = `[ "\${${OUTER}:-}" != "$0" ]`;
  const once = (lines: readonly string[]): string[] => [`if ${isOutermost}; then`, ...lines, "fi"];
  const claim = `export ${OUTER}="$0"`;
  if (PLACE_MARK.test(own)) return own.replace(PLACE_MARK, () => once([claim, ...early, ...late]).join("\n"));
  const [, opening = "", body = ""] = /^(#!.*)?([^]*)$/.exec(own)!;
  const wrapped = `(\n${claim}\n${body.trim()}\n)\nstatus=$?\n[ "$status" -eq 0 ] || exit "$status"`;
  const [before, after] = [early, late].map((lines) => (lines.length > 0 ? once(lines) : []));
  return `${[opening, ...before!, wrapped, ...after!].filter(Boolean).join("\n")}\n`;
}
