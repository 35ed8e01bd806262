// Paragraphs of fields, as in Debian's control files.
import { PackagingError, quote } from "../common/errors.ts";
import { linesOf } from "../common/text.ts";

/** Writes one deb822 paragraph. A value's later lines must already be indented. */
export function formatFields(fields: Iterable<readonly [string, string]>): string {
  return [...fields]
    .filter(([, value]) => value !== "")
    .map(([name, value]) => `${name}:${value.startsWith("\n") ? "" : " "}${value}\n`)
    .join("");
}

/** The inverse of `formatFields`. */
export function parseFields(text: string, origin: string): [name: string, value: string][] {
  const fields: [string, string][] = [];
  for (const line of linesOf(text)) {
    if (line.trim() === "") continue;
    const previous = fields.at(-1);
    const name = /^([^\s:]+):/.exec(line)?.[1];
    if (name !== undefined) fields.push([name, line.slice(name.length + 1).trim()]);
    else if (previous && /^[ \t]/.test(line)) previous[1] += `\n${line}`;
    else throw new PackagingError(`${origin}: this line of the control file is not a field: ${quote(line)}`);
  }
  return fields;
}
