import { UsageError } from "../../common/errors.ts";
import { escapeStrayBytes } from "../../common/text.ts";
import { readArchive } from "../../packaging/reading/archive.ts";
import { archiveArgument } from "../archive-argument.ts";
import { type Command, parseChoice, parseCommandLine } from "../command.ts";
import { compareArchives, type Difference, IGNORABLE } from "../compare.ts";
import { formatJson } from "../describe.ts";
import { printable } from "../terminal.ts";

const help = `Usage: pkg-worker diff [--ignore KIND,...] [--json] A B

Says why two packages differ, one reason a line. Each may be a tar, zip, deb or rpm. Exits with 0 if they are the
same, 1 if they differ, and 2 if one cannot be read. One of them may be -, for standard input.

  --ignore KIND,...   Leave out these kinds of difference: ${IGNORABLE.join(", ")}.
                      "fields" are a deb's control data and an rpm's header tags. "encoding" is the format, the
                      compression, a leading "./" in names, and any other byte outside the entries.
  --json              Print one JSON object, with the kind, the entry and the two values of each difference.

Examples:
  pkg-worker diff old.tar.gz new.tar.gz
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

export default {
  help,
  failureStatus: 2,
  async run(args, { request, terminal }) {
    const { values, positionals } = parseCommandLine(args, {
      ignore: { type: "string", multiple: true },
      json: { type: "boolean" },
    });
    const [first, second] = positionals;
    if (first === undefined || second === undefined || positionals.length > 2) {
      throw new UsageError("diff takes two archives");
    }
    const kinds = (values.ignore ?? []).flatMap((list) => list.split(","));
    const ignored = new Set(kinds.map((kind) => parseChoice("ignore", kind, IGNORABLE)));
    if (first === "-" && second === "-") throw new UsageError("only one archive can come from standard input");
    const a = await readArchive(request, archiveArgument(terminal, first));
    const b = await readArchive(request, archiveArgument(terminal, second));
    const differences = await compareArchives(request, a, b, ignored);
    const same = differences.length === 0;
    if (values.json) await terminal.writeLines(formatJson({ same }, "differences", differences.map(asData)));
    else await terminal.writeLines(differences.map((difference) => printable(lineOf(difference))));
    return same ? 0 : 1;
  },
} satisfies Command;
