import { codecOfName, packTar } from "../../api/pack.ts";
import { CODEC_NAMES } from "../../codecs/index.ts";
import { levelOf } from "../../codecs/levels.ts";
import type { Attributes } from "../../common/entry.ts";
import { quote, UsageError } from "../../common/errors.ts";
import { checkUsage, type Command, parseChoice, parseCommandLine, parseWholeNumber } from "../command.ts";
import { INPUT_OPTIONS, INPUTS_HELP, OPTIONS_HELP, prepareJob, printNames } from "../inputs.ts";

const help = `Usage: pkg-worker tar [OPTION]... OUT INPUT...

Writes a tar archive, with its inputs sorted by path and with every parent directory.

${INPUTS_HELP}

Options:
  --compression NAME    One of ${CODEC_NAMES.join(", ")}. By default OUT's extension decides.
${OPTIONS_HELP}
  --owner UID:GID       The owner of all entries. By default 0:0.
  --owner-name U:G      The names of that user and group. By default none.
  --deduplicate         Store equal files once, as hard links.

Examples:
  pkg-worker tar app.tar.gz usr/bin/app=build/app etc/app.conf=
  pkg-worker tar --prefix app-1.0 --preserve-symlinks app.tar.zst =staging
  git ls-files | pkg-worker tar source.tar.xz @-`;

const OPTIONS = {
  ...INPUT_OPTIONS,
  owner: { type: "string" },
  "owner-name": { type: "string" },
  deduplicate: { type: "boolean" },
} as const;

function parsePair(flag: string, text: string): string[] {
  const parts = text.split(":");
  if (parts.length !== 2) throw new UsageError(`--${flag} must be two values with a colon between, not ${quote(text)}`);
  return parts;
}

function parseOwner(ids = "0:0", names = ":"): Attributes {
  const [uid, gid] = parsePair("owner", ids).map((id) => parseWholeNumber("owner", id));
  const [user, group] = parsePair("owner-name", names);
  return { uid, gid, user, group };
}

export default {
  help,
  async run(args, context) {
    const parsed = parseCommandLine(args, OPTIONS);
    const { values } = parsed;
    if (parsed.positionals.length < 2) throw new UsageError("tar takes an output and at least one input");
    const { job, options } = await prepareJob(parsed, context, parseOwner(values.owner, values["owner-name"]));
    const compression = parseChoice("compression", values.compression ?? codecOfName(job.output), CODEC_NAMES);
    checkUsage(() => levelOf({ codec: compression, level: options.level }));
    const entries = await packTar(job, { ...options, compression, deduplicate: values.deduplicate });
    if (values.verbose) await printNames(entries, context);
  },
} satisfies Command;
