import { codecOfName } from "../../packaging/output-name.ts";
import type { CodecName } from "../../codecs/codec.ts";
import { CODEC_NAMES } from "../../codecs/index.ts";
import { LEVELS, levelOf } from "../../codecs/levels.ts";
import { UsageError } from "../../common/errors.ts";
import { tar } from "../../formats/tar/format.ts";
import { archivesToMerge } from "../archive-argument.ts";
import { checkUsage, type Command, parseChoice, parseCommandLine } from "../command.ts";
import { translateTarKey, translateTarOwner } from "../habits.ts";
import {
  FLATTEN_HELP,
  hasInput,
  INPUT_OPTIONS,
  INPUTS_HELP,
  optionsHelp,
  OWNER_OPTIONS,
  readGivenInputs,
  takeOutput,
  packInputs,
} from "../inputs.ts";
import type { Values } from "../../common/options.ts";
import { parseCompression } from "../compression.ts";

const help = `Usage: pkg-worker tar [OPTION]... OUT INPUT...

Writes a tar archive, with its inputs sorted by path and with every parent directory. An OUT of - is standard
output. tar's own opening, such as "czf OUT", is understood.

${INPUTS_HELP}

Options:
  --compression NAME    One of ${CODEC_NAMES.join(", ")}. By default OUT's extension decides.
  -z, -j, -J, --zstd    Short for gzip, bzip2, xz and zstd.
${optionsHelp(tar)}
${FLATTEN_HELP}
  --owner UID:GID       The owner of all entries. By default 0:0.
  --owner-name U:G      The names of that user and group. By default none.
  --owner [NAME:]ID, --group [NAME:]ID, --numeric-owner, --sort name
                        As in GNU tar.
  --merge TAR           Add the members of a tar, compressed or not, as they are. May be repeated, or be -.

Examples:
  pkg-worker tar app.tar.gz usr/bin/app=build/app etc/app.conf=
  pkg-worker tar --prefix app-1.0 --keep-symlinks --exclude '*.o' app.tar.zst -C staging .
  git ls-files -z | pkg-worker tar --keep-symlinks source.tar.xz --null --files-from -`;

const SWITCHED_CODECS = ["gzip", "bzip2", "xz", "zstd"] as const;

const OPTIONS = {
  ...INPUT_OPTIONS,
  ...OWNER_OPTIONS,
  merge: { type: "string", multiple: true },
  group: { type: "string" },
  "numeric-owner": { type: "boolean" },
  sort: { type: "string" },
  gzip: { type: "boolean", short: "z" },
  bzip2: { type: "boolean", short: "j" },
  xz: { type: "boolean", short: "J" },
  zstd: { type: "boolean" },
} as const;

function chosenCodec(values: Values<typeof OPTIONS>, named: CodecName | undefined): CodecName | undefined {
  const chosen = new Set<CodecName>(SWITCHED_CODECS.filter((codec) => values[codec]));
  if (named) chosen.add(named);
  if (chosen.size > 1) throw new UsageError(`choose one compression, not ${[...chosen].join(" and ")}`);
  return [...chosen][0];
}

export default {
  help,
  async run(given, context) {
    const args = translateTarKey(given, OPTIONS);
    if (args.some((arg) => /^-v?[zjJ]v?f$/.test(arg))) {
      throw new UsageError("-f is --flatten unless a c comes first, as in -czf OUT");
    }
    const parsed = parseCommandLine(args, OPTIONS);
    const { values } = parsed;
    const [output, words] = takeOutput(parsed);
    if (output === undefined || !(hasInput(words) || values.merge))
      throw new UsageError("tar takes an output and at least one input");
    if (values.sort !== undefined) parseChoice("sort", values.sort, ["name"]);
    const inputs = await readGivenInputs(context, output, words, { ...values, ...translateTarOwner(values) });
    const { compression: named, level } = parseCompression(values.compression, inputs.level, CODEC_NAMES);
    const compression = chosenCodec(values, named);
    const codec = compression ?? codecOfName("tar", output)!;
    checkUsage(() => levelOf({ codec, level }));
    if (level !== undefined && !LEVELS[codec]) {
      context.request.report.warn(`--level has no effect on ${codec === "none" ? "a plain tar" : codec}`);
    }
    const options = { ...inputs.options, merge: await archivesToMerge(context, inputs.destination, values.merge) };
    await packInputs(context, "tar", { ...inputs, options }, { encoding: { compression, level } });
  },
} satisfies Command;
