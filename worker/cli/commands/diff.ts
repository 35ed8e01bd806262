import { UsageError } from "../../common/errors.ts";
import { readArchive } from "../../formats/archive.ts";
import { type Command, parseChoice, parseCommandLine } from "../command.ts";
import { compareArchives, IGNORABLE } from "../compare.ts";

const help = `Usage: pkg-worker diff [--ignore KIND,...] A B

Says why two packages differ, one reason a line. Each may be a tar, zip, deb or rpm. Exits with 0 if they are the
same, 1 if they differ, and 2 if one cannot be read.

  --ignore KIND,...   Leave out these kinds of difference: ${IGNORABLE.join(", ")}.
                      "fields" are a deb's control data and an rpm's header tags. "encoding" is the format, the
                      compression, a leading "./" in names, and any other byte outside the entries.

Examples:
  pkg-worker diff old.tar.gz new.tar.gz
  pkg-worker diff --ignore mtime,encoding app.tar.gz app.zip`;

export default {
  help,
  failureStatus: 2,
  async run(args, { request, terminal }) {
    const { values, positionals } = parseCommandLine(args, { ignore: { type: "string", multiple: true } });
    const [first, second] = positionals;
    if (first === undefined || second === undefined || positionals.length > 2) {
      throw new UsageError("diff takes two archives");
    }
    const kinds = (values.ignore ?? []).flatMap((list) => list.split(","));
    const ignored = new Set(kinds.map((kind) => parseChoice("ignore", kind, IGNORABLE)));
    const [a, b] = [await readArchive(request, first), await readArchive(request, second)];
    const differences = await compareArchives(request, a, b, ignored);
    await terminal.writeLines(differences);
    return differences.length === 0 ? 0 : 1;
  },
} satisfies Command;
