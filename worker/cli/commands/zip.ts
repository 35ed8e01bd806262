import { UsageError } from "../../common/errors.ts";
import { zip, type ZipFields } from "../../formats/zip/format.ts";
import { checkLevel, ZIP_METHOD_NAMES } from "../../formats/zip/methods.ts";
import { archivesToMerge } from "../archive-argument.ts";
import { checkUsage, type Command, parseCommandLine } from "../command.ts";
import { parseCompression } from "../compression.ts";
import { isList } from "../declarations.ts";
import { translateZipperKey } from "../habits.ts";
import {
  FLATTEN_HELP,
  hasInput,
  INPUT_OPTIONS,
  INPUTS_HELP,
  optionsHelp,
  readGivenInputs,
  takeOutput,
  packInputs,
} from "../inputs.ts";

const help = `Usage: pkg-worker zip [OPTION]... OUT INPUT...

Writes a zip, with its inputs sorted by path. A jar's manifest comes first. An OUT of - is standard output.
The opening of Bazel's zipper, such as "cC OUT", is understood, and so are Info-ZIP's -r, -y, -j, -D, -q and -1 to -9.

${INPUTS_HELP}

Options:
  --compression NAME    One of ${ZIP_METHOD_NAMES.join(", ")}. By default deflated.
${optionsHelp(zip)}
${FLATTEN_HELP}
  --merge ZIP           Copy in the members of a zip or jar without compressing them again. May be repeated, or be -.
  --no-directories      Leave out the directories that are only parents, or were found inside an input.

Examples:
  pkg-worker zip site.zip =public
  pkg-worker zip --flatten --compression stored images.zip @images.txt
  pkg-worker zip --merge classes.jar app.jar META-INF/maven/org.example/app/=pom.xml`;

const LEVEL_DIGITS = ["1", "2", "3", "4", "5", "6", "7", "8", "9"] as const;
const LEVEL_OPTIONS = Object.fromEntries(
  LEVEL_DIGITS.map((digit) => [digit, { type: "boolean", short: digit }]),
) as Record<(typeof LEVEL_DIGITS)[number], { type: "boolean"; short: string }>;

const OPTIONS = {
  ...INPUT_OPTIONS,
  // Info-ZIP's letters. Its -r and -q are what happens anyway.
  ...LEVEL_OPTIONS,
  quiet: { type: "boolean", short: "q" },
  "junk-paths": { type: "boolean", short: "j" },
  "keep-symlinks": { type: "boolean", short: "y" },
  "recurse-paths": { type: "boolean", short: "r" },
  merge: { type: "string", multiple: true },
  "no-directories": { type: "boolean", short: "D" },
} as const;

export default {
  help,
  async run(args, context) {
    const parsed = parseCommandLine(translateZipperKey(args), OPTIONS);
    const { level = LEVEL_DIGITS.findLast((digit) => parsed.values[digit]), flatten, ...rest } = parsed.values;
    const values = { ...rest, level, flatten: flatten || rest["junk-paths"] };
    const [output, words] = takeOutput(parsed);
    if (output === undefined || (!hasInput(words) && !values.merge)) {
      throw new UsageError("zip takes an output and at least one input");
    }
    if (args.some((arg) => /^-[qrjyD]*0[qrjyD]*$/.test(arg)) && values.null && !words.some(isList)) {
      context.request.report.warn("-0 is --null, and there is no list; to store files, use --compression stored");
    }
    const inputs = await readGivenInputs(context, output, words, values);
    const encoding = parseCompression(values.compression, inputs.level, ZIP_METHOD_NAMES);
    checkUsage(() => encoding.level === undefined || checkLevel(encoding.compression ?? "deflated", encoding.level));
    const merge = await archivesToMerge(context, inputs.destination, values.merge);
    const fields: ZipFields = { merge, impliedDirectories: !values["no-directories"] };
    await packInputs(context, "zip", { ...inputs, options: { ...inputs.options, merge } }, { encoding, fields });
  },
} satisfies Command;
