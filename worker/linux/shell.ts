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

/** One command for all of `names`, whose failure does not fail the installation. Nothing if there are none. */
export function onEach(command: string, names: readonly string[]): string[] {
  return names.length === 0 ? [] : [`${command} ${names.map(shellWord).join(" ")} >/dev/null || true`];
}

const PLACE_MARK = /^[ \t]*#DEBHELPER#[ \t]*$/m;

/**
 * Our lines go in place of the mark. Without one, the user's script runs in a subshell, so that its `exit 0` cannot
 * skip them. It comes first where it may have to prepare a service.
 */
export function joinScripts(own: string, ours: string, ownIsFirst: boolean): string {
  if (PLACE_MARK.test(own)) return own.replace(PLACE_MARK, () => ours);
  const [, opening = "", body = ""] = /^(#!.*)?([^]*)$/.exec(own)!;
  const wrapped = `(\n:\n${body.trim()}\n)\nstatus=$?\n[ "$status" -eq 0 ] || exit "$status"`;
  return `${[opening, ...(ownIsFirst ? [wrapped, ours] : [ours, wrapped])].filter(Boolean).join("\n")}\n`;
}
