import { packZip } from "../../api/pack.ts";
import { UsageError } from "../../common/errors.ts";
import { checkLevel, ZIP_METHOD_NAMES } from "../../formats/zip/methods.ts";
import { checkUsage, type Command, parseChoice, parseCommandLine } from "../command.ts";
import { INPUT_OPTIONS, INPUTS_HELP, OPTIONS_HELP, prepareJob, printNames } from "../inputs.ts";

const help = `Usage: pkg-worker zip [OPTION]... OUT INPUT...

Writes a zip, with its inputs sorted by path. A jar's manifest comes first.

${INPUTS_HELP}

Options:
  --compression NAME    One of ${ZIP_METHOD_NAMES.join(", ")}. By default deflated.
${OPTIONS_HELP}
  --merge ZIP           Copy in the members of a zip or jar without compressing them again. May be repeated.
  --no-directories      Leave out the directories that are only parents, or were found inside an input.

Examples:
  pkg-worker zip site.zip =public
  pkg-worker zip --flatten --compression stored images.zip @images.txt
  pkg-worker zip --merge classes.jar app.jar META-INF/maven/org.example/app/=pom.xml`;

const OPTIONS = {
  ...INPUT_OPTIONS,
  merge: { type: "string", multiple: true },
  "no-directories": { type: "boolean" },
} as const;

export default {
  help,
  async run(args, context) {
    const parsed = parseCommandLine(args, OPTIONS);
    const { merge, verbose, ...values } = parsed.values;
    if (parsed.positionals.length < 2 && !merge) throw new UsageError("zip takes an output and at least one input");
    const compression = parseChoice("compression", values.compression ?? "deflated", ZIP_METHOD_NAMES);
    const { job, options } = await prepareJob(parsed, context);
    checkUsage(() => options.level === undefined || checkLevel(compression, options.level));
    const impliedDirectories = !values["no-directories"];
    const entries = await packZip(job, { ...options, compression, merge, impliedDirectories });
    if (verbose) await printNames(entries, context);
  },
} satisfies Command;
