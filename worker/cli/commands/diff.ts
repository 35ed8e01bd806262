import { UsageError } from "../../common/errors.ts";
import { escapeStrayBytes } from "../../common/text.ts";
import { readArchive } from "../../packaging/reading/archive.ts";
import { archiveArgument } from "../archive-argument.ts";
import { type Command, parseChoice, parseCommandLine, parseWholeNumber } from "../command.ts";
import { compareArchives, type Difference, IGNORABLE, totalsOf, withoutComponents } from "../compare.ts";
import { describeSize, formatJson, printable } from "../../packaging/reading/describe.ts";

const help = `Usage: pkg-worker diff [--ignore KIND,...] [--strip-components N] [--json] A B

Says why two packages differ, one reason a line, and then how many files and bytes came and went. Each may be a
tar, zip, deb or rpm. Exits with 0 if they are the same, 1 if they differ, and 2 if one cannot be read. One of them
may be -, for standard input.

  --ignore KIND,...   Leave out these kinds of difference: ${IGNORABLE.join(", ")}.
                      "fields" are a deb's control data and an rpm's header tags. "encoding" is the format, the
                      compression, a leading "./" in names, and any other byte outside the entries.
  --strip-components N
                      Drop the first N parts of each name, such as a directory that is named after the version.
  --json              Print one JSON object, with the kind, the entry and the two values of each difference.

Examples:
  pkg-worker diff --strip-components 1 app-1.0.tar.gz app-1.1.tar.gz
  pkg-worker diff --ignore mtime,encoding app.tar.gz app.zip`;

function lineOf({ path, text }: Difference): string {
  return path === undefined ? text : `${path}: ${text}`;
}

function asData(difference: Difference): object {
  const fields = Object.entries({ ...difference, text: lineOf(difference) });
  return Object.fromEntries(
    fields.map(([key, value]) => [key, typeof value === "string" ? escapeStrayBytes(value) : value]),
  );
}

function totalLines(totals: ReturnType<typeof totalsOf>): string[] {
  const signed = (bytes: number): string => `${bytes > 0 ? "+" : ""}${describeSize(bytes)}`;
  const kinds = Object.entries(totals).filter(([, { files }]) => files > 0);
  const parts = kinds.map(([kind, { files, bytes }]) => `${files} ${kind} (${signed(bytes)})`);
  const net = kinds.reduce((sum, [, { bytes }]) => sum + bytes, 0);
  return kinds.length === 0 ? [] : [`files: ${parts.join(", ")}; in total ${signed(net)}`];
}

export default {
  help,
  failureStatus: 2,
  async run(args, { request, terminal }) {
    const { values, positionals } = parseCommandLine(args, {
      ignore: { type: "string", multiple: true },
      "strip-components": { type: "string" },
      json: { type: "boolean" },
    });
    const [first, second] = positionals;
    if (first === undefined || second === undefined || positionals.length > 2) {
      throw new UsageError("diff takes two archives");
    }
    const kinds = (values.ignore ?? []).flatMap((list) => list.split(","));
    const ignored = new Set(kinds.map((kind) => parseChoice("ignore", kind, IGNORABLE)));
    if (first === "-" && second === "-") throw new UsageError("only one archive can come from standard input");
    const count = parseWholeNumber("strip-components", values["strip-components"] ?? "0");
    async function read(argument: string) {
      const archive = await readArchive(request, archiveArgument(terminal, argument));
      return count > 0 ? withoutComponents(archive, count) : archive;
    }
    const differences = await compareArchives(request, await read(first), await read(second), ignored, count === 0);
    const [same, totals] = [differences.length === 0, totalsOf(differences)];
    if (values.json) await terminal.writeLines(formatJson({ same, totals }, "differences", differences.map(asData)));
    else await terminal.writeLines([...differences.map((one) => printable(lineOf(one))), ...totalLines(totals)]);
    return same ? 0 : 1;
  },
} satisfies Command;
