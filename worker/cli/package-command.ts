// The command of each format that has a name and a version, such as `deb` and `wheel`.
import { existsSync, statSync } from "node:fs";
import { dirname, join } from "node:path";
import { USUAL_TIME } from "../model/entry.ts";
import { attempt, quote, UsageError } from "../common/errors.ts";
import type { Values } from "../common/options.ts";
import { decodeText } from "../common/text.ts";
import { withSlashes } from "../common/user-paths.ts";
import type { Format, FormatCommand } from "../formats/format.ts";
import { INFO_FIELDS } from "../model/description.ts";
import { FORMAT_ROWS, FORMATS, type FormatName, loadFormat } from "../packaging/formats.ts";
import { withFlags } from "../packaging/info.ts";
import type { Configured } from "../packaging/nfpm/config.ts";
import { readBlocks } from "../runtime/content.ts";
import type { Request } from "../runtime/request.ts";
import { type Command, type CommandContext, parseCommandLine } from "./command.ts";
import { parseCompression } from "./compression.ts";
import { destinationOf, isStandardOutput } from "./destination.ts";
import {
  hasInput,
  INPUT_OPTIONS,
  INPUTS_HELP,
  optionsHelp,
  OWNER_OPTIONS,
  packInputs,
  readGivenInputs,
  takeOutput,
} from "./inputs.ts";
import { describeFile, readWhole } from "./lists.ts";

const USUAL_CONFIG = "nfpm.yaml";

const METADATA_HELP = `Metadata:
  -f, --config FILE     An nfpm.yaml. Flags replace its text and add to its lists, and inputs add to its contents.
                        With no name and no input, ./${USUAL_CONFIG} by default.
  -n, --name, --version TEXT
                        Required, unless the configuration gives them.
  --normalize-version   Make what git or semver gives sort as it was meant, as 1.2.0~rc1 for 1.2.0-rc1.
  --release, --epoch, -m, --maintainer, --summary, --description, --homepage, --license, --vendor TEXT
  -a, --architecture NAME
                        As Debian, rpm or Go spell it, or "native". By default the package suits all.
  -d, --depends, --recommends, --suggests, --enhances, --conflicts, --provides, --replaces RELATION
                        Such as "bash >= 4" or "bash (>= 4)". Each may be repeated.
  --auto-dependencies   Add the relations that the programs need.
  --dbgsym, --debuginfo Strip the programs, and write the debug package beside this one.
  --config-files PATH   A configuration file of the package, or a directory of them. May be repeated.
  --preinst, --postinst, --prerm, --postrm FILE
                        Scripts. fpm's names work too, such as --after-install.
  --changelog FILE      A changelog in Debian's or rpm's syntax.`;

const OPTIONS = {
  ...INPUT_OPTIONS,
  ...OWNER_OPTIONS,
  ...INFO_FIELDS,
  "debug-package": { type: "boolean", aliases: ["dbgsym", "debuginfo"] },
  flatten: { type: "boolean" },
  config: { type: "string", short: "f" },
  target: { type: "string", short: "t", aliases: ["output"] },
} as const;

/** What has a meaning where no system installs the package: no scripts, owners or relations but one, and no nfpm.yaml. */
const PORTABLE =
  "name version normalize-version maintainer summary description homepage license depends flatten target";
const PORTABLE_OPTIONS = {
  ...INPUT_OPTIONS,
  ...Object.fromEntries(Object.entries(OPTIONS).filter(([flag]) => PORTABLE.split(" ").includes(flag))),
};

const PORTABLE_HELP = `Metadata:
  -n, --name, --version TEXT
                        Required.
  --normalize-version   Make what git or semver gives a version of this format that sorts as it was meant.
  -m, --maintainer, --summary, --description, --homepage, --license TEXT`;

function helpOf(name: FormatName, format: Format, { help }: FormatCommand<unknown>): string {
  const { compressions, installs } = format;
  return `Usage: pkg-worker ${name} --name NAME --version VERSION [OPTION]... OUT INPUT...
${installs ? `       pkg-worker ${name} --config nfpm.yaml [OPTION]... [OUT]\n` : ""}
Writes ${help.noun}. If OUT is a directory${installs ? " or is left out" : ""}, the package gets its usual name, which is printed.
An OUT of - is standard output.

${installs ? METADATA_HELP : PORTABLE_HELP}
${help.flags}

${INPUTS_HELP}

Options:
  --compression NAME    One of ${compressions.join(", ")}. By default ${compressions[0]}.
${[optionsHelp(format), help.owner ?? []].flat().join("\n")}

Examples:
${help.examples}${installs ? `\n  VERSION=1.2 pkg-worker ${name} --config nfpm.yaml dist/` : ""}`;
}

async function configure(
  context: CommandContext,
  format: FormatName,
  values: Values<typeof OPTIONS>,
): Promise<Configured | undefined> {
  const { config, directory = [] } = values;
  if (config === undefined) return undefined;
  if (directory.length > 1) throw new UsageError("--config goes with one -C at most");
  const base = directory.map((path) => `${withSlashes(path)}/`).join("");
  const name = describeFile(config);
  const text = decodeText(await readWhole(context, config), name);
  return (await import("../packaging/nfpm/config.ts")).readConfig(
    context.request,
    { text, name, base },
    format,
    values,
  );
}

/** fpm takes no OUT, so the first of its inputs would be written over, or written into and left out. */
function refuseInputAsOutput(request: Request, path: string, format: FormatName): void {
  if (isStandardOutput(path) || path === "." || path.endsWith("/") || /\.(?:[ud]?deb|rpm|whl)$/i.test(path)) return;
  const stats = attempt(() => statSync(path));
  const [start = []] = stats?.isFile() ? readBlocks("", request.disk.measure(path), 8) : [];
  const text = Buffer.from(start).toString("latin1");
  const isPackage = FORMAT_ROWS.some(
    ([name, row]) => name === format && row.signatures.some((one) => text.startsWith(one)),
  );
  if (!path.includes("=") && !stats?.isDirectory() && (start.length === 0 || isPackage)) return;
  throw new UsageError(
    `the output comes first, but ${quote(path)} looks like an input; name a .${FORMATS[format].extensions[0]} file, or a directory with a last slash`,
  );
}

async function run(
  name: FormatName,
  format: Format,
  command: FormatCommand<unknown>,
  args: string[],
  context: CommandContext,
): Promise<void> {
  const { request, terminal } = context;
  const parsed = parseCommandLine(args, { ...command.options, ...(format.installs ? OPTIONS : PORTABLE_OPTIONS) });
  const flags: Values<typeof OPTIONS> & { directories?: readonly string[] | undefined } = parsed.values;
  const [named, words] = flags.target === undefined ? takeOutput(parsed) : [flags.target, parsed.words];
  const takesUsualConfig = format.installs && flags.name === undefined && !hasInput(words) && existsSync(USUAL_CONFIG);
  const values = takesUsualConfig ? { config: USUAL_CONFIG, ...flags } : flags;
  if (named === undefined && values.config === undefined)
    throw new UsageError(`${name} takes an output${format.installs ? ", or --config" : ""}`);

  const configured = await configure(context, name, values);
  const { version: _, ...rest } = values;
  const given = configured ? configured.withOwnVersion(withFlags(configured.info, rest)) : values;
  if (!given.name) throw new UsageError(configured ? "the configuration gives no name" : "--name is missing");
  if (!given.version) throw new UsageError(`--version is missing${values.verbose ? "; -v is --verbose" : ""}`);
  const info = command.settle(
    request,
    given.architecture === "native" ? { ...given, architecture: process.arch } : given,
  );
  // A package of nothing but relations is fine. One whose files were forgotten is not.
  if (!configured && !hasInput(words) && !info.depends && !info.recommends && !info.provides) {
    throw new UsageError(`${name} takes an output and at least one input`);
  }

  if (!configured && values.target === undefined) refuseInputAsOutput(request, named!, name);
  const isDirectory = named === undefined || named.endsWith("/") || attempt(() => statSync(named).isDirectory());
  const path = isDirectory ? join(named ?? "", command.fileName(info, false)) : named;
  const debugPath = values["debug-package"] ? join(dirname(path), command.fileName(info, true)) : undefined;
  const inputs = await readGivenInputs(context, path, words, {
    "debug-output": debugPath,
    ...values,
    areInstalled: true,
  });
  const declared = [...(configured?.declared ?? []), ...inputs.declared];
  const mtime = (values.mtime === undefined ? configured?.mtime : undefined) ?? inputs.options.mtime ?? USUAL_TIME;
  const options = { ...inputs.options, mtime, warnsOfLinks: hasInput(words) };
  const destination = isDirectory ? destinationOf(context, path, dirname(path)) : inputs.destination;
  const written = await packInputs(
    context,
    name,
    { ...inputs, declared, options, destination },
    {
      encoding: parseCompression(info.compression, inputs.level, format.compressions),
      ...(await command.describe(request, info, mtime)),
      steps: { isStrict: true, configFiles: info["config-files"], ownedDirectories: values.directories ?? [] },
    },
  );
  if (isDirectory) await terminal.writeLines(debugPath ? [written, debugPath] : [written]);
}

export async function packageCommand(name: FormatName): Promise<Command> {
  const format = await loadFormat(name);
  const command = await format.command!();
  return {
    help: helpOf(name, format, command),
    run: (args, context) => run(name, format, command, args, context),
  };
}
