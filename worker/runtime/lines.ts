// A list that travels in a flag, as `lazy_lines` in rules/private/worker/action.bzl writes it.
import type { Request } from "./request.ts";

const MARK = "lines:";

/** Whether a flag holds the lines themselves, with tabs between them, and not the path of a file. */
export function holdsLines(flag: string): boolean {
  return flag.startsWith(MARK);
}

/** The text that a flag holds or names. */
export function readLines(request: Request, flag: string): string {
  return holdsLines(flag) ? flag.slice(MARK.length).replaceAll("\t", "\n") : request.disk.readText(flag);
}

/** The values of a flag whose lines a rule has written as JSON. An absent flag has none. */
export function jsonLines<Value>(request: Request, flag: string | undefined): Value[] {
  const lines = flag === undefined ? [] : readLines(request, flag).split("\n");
  return lines.filter(Boolean).map((line) => JSON.parse(line) as Value);
}
