import { UsageError } from "../../common/errors.ts";
import { compileGlob } from "../../common/glob.ts";
import { extractArchive } from "../../packaging/reading/extract.ts";
import { archiveArgument } from "../archive-argument.ts";
import { checkUsage, type Command, parseCommandLine, parseWholeNumber } from "../command.ts";
import { describeName } from "../../packaging/reading/describe.ts";

const help = `Usage: pkg-worker extract [OPTION]... ARCHIVE DIR [GLOB]...

Unpacks a tar, zip, deb or rpm into DIR, which is created if need be. Nothing is ever written outside it. With globs,
only the entries that match and those below them are taken. An ARCHIVE of - is read from standard input.

  -C, --directory DIR      Another way to give DIR.
  --strip-components N     Drop the first N parts of each name. As in tar, a leading "./" is one.
  --include GLOB           Another way to give a glob.
  --exclude GLOB           Leave out what matches. A glob without a slash matches a name at any depth.
  -p, --preserve-mode      Keep modes whole, in spite of the umask. The default for root.
  --no-same-permissions    Apply the umask, even as root.
  --same-owner             Give entries their owners. The default for root, but for a zip.
  --no-same-owner          Keep everything as your own, even as root.
  --numeric-owner          Go by an owner's numbers, not by its names.
  -v, --verbose            Print the name of each entry.

Examples:
  pkg-worker extract app.deb root
  pkg-worker extract --strip-components 1 jdk.tar.gz jdk
  pkg-worker extract site.zip public '**/*.html' --exclude drafts`;

const OPTIONS = {
  directory: { type: "string", short: "C" },
  "strip-components": { type: "string" },
  include: { type: "string", multiple: true },
  exclude: { type: "string", multiple: true },
  "preserve-mode": { type: "boolean", short: "p", aliases: ["same-permissions", "preserve-permissions"] },
  "no-same-permissions": { type: "boolean" },
  "same-owner": { type: "boolean" },
  "no-same-owner": { type: "boolean" },
  "numeric-owner": { type: "boolean" },
  verbose: { type: "boolean", short: "v" },
} as const;

function eitherOf(values: Readonly<Record<string, unknown>>, yes: string, no: string): boolean | undefined {
  if (values[yes] && values[no]) throw new UsageError(`give --${yes} or --${no}, not both`);
  return values[yes] ? true : values[no] ? false : undefined;
}

export default {
  help,
  async run(args, { request, terminal }) {
    const { values, positionals } = parseCommandLine(args, OPTIONS);
    const archive = positionals.shift();
    const directory = values.directory ?? positionals.shift();
    if (!archive || !directory) throw new UsageError("extract takes an archive and a directory");
    if (directory === "-") throw new UsageError("extract writes to a directory, not to standard output");
    const include = [...positionals, ...(values.include ?? [])];
    for (const glob of [...include, ...(values.exclude ?? [])]) checkUsage(() => compileGlob(glob));
    const options = {
      stripComponents: parseWholeNumber("strip-components", values["strip-components"] ?? "0"),
      include,
      exclude: values.exclude,
      samePermissions: eitherOf(values, "preserve-mode", "no-same-permissions"),
      sameOwner: eitherOf(values, "same-owner", "no-same-owner"),
      numericOwner: values["numeric-owner"],
    };
    const { entries } = await extractArchive(request, archiveArgument(terminal, archive), directory, options);
    if (values.verbose) await terminal.writeLines(entries.map(({ entry }) => describeName(entry)));
  },
} satisfies Command;
