// A file of requirements, as pip reads it.
import { posix } from "node:path";
import { PackagingError, quote } from "../../common/errors.ts";
import type { Request } from "../../runtime/request.ts";
import type { Requirement } from "./requirements.ts";

const INCLUDE = /^(?:-r\s*|--requirement[\s=]+)["']?(.*?)["']?$/;
const EDITABLE = /^(?:-e|--editable\b)/;
/** Up to a comment, or to an option such as `--hash`. Neither starts inside a marker's string or a URL. */
const REQUIREMENT = /^(?:@\s*\S+|"[^"]*"|'[^']*'|\s(?!-)|[^\s#])*/;

/** Each with its continuations, and the number of its first line. */
function* logicalLines(file: string): Generator<[text: string, number: number]> {
  const lines = file.split("\n").map((line) => (/^\s*#/.test(line) ? "" : line));
  for (let index = 0; index < lines.length; index++) {
    const first = index + 1;
    let text = lines[index]!;
    while (text.endsWith("\\")) text = text.slice(0, -1) + (lines[++index] ?? "");
    yield [text.trim(), first];
  }
}

/**
 * Options, hashes and constraints say how to install, and are left out. `-r` is followed only to the files of
 * `readable`, if that is given.
 */
export function readRequirements(request: Request, path: string, readable?: readonly string[]): Requirement[] {
  const read = (file: string, reading: readonly string[]): Requirement[] =>
    [...logicalLines(request.disk.readText(file))].flatMap(([line, number]) => {
      const origin = `${file}:${number}`;
      if (!line.startsWith("-")) return line === "" ? [] : [{ text: REQUIREMENT.exec(line)![0].trim(), origin }];
      const option = line.replace(/\s+#.*/, "");
      const leftOut = (reason: string): [] => {
        request.report.warn(`${origin}: ${quote(option)} is left out of the wheel's requirements: ${reason}`);
        return [];
      };
      if (EDITABLE.test(option)) return leftOut("a wheel cannot ask for an editable project; write its name instead");
      const [, included] = INCLUDE.exec(option) ?? [];
      if (included === undefined) return [];
      const next = posix.isAbsolute(included) ? included : posix.join(posix.dirname(file), included);
      if (URL.canParse(included) || readable?.includes(next) === false) {
        return leftOut("that file is not among the wheel's files of requirements; copy its lines into this one");
      }
      if (reading.includes(next)) throw new PackagingError(`${origin}: ${quote(option)} includes itself`);
      return read(next, [...reading, next]);
    });
  return read(path, [posix.normalize(path)]);
}
