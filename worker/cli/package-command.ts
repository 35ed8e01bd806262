// The steps that `deb` and `rpm` share.
import { existsSync, mkdirSync, statSync } from "node:fs";
import { dirname, join } from "node:path";
import { withSlashes } from "../common/user-paths.ts";
import { checkOutputName } from "../packaging/output-name.ts";
import { planEntries } from "../packaging/pack.ts";
import type { Entry } from "../common/entry.ts";
import { attempt, quote, UsageError } from "../common/errors.ts";
import { readBlocks } from "../runtime/content.ts";
import type { Output } from "../runtime/output.ts";
import type { Request } from "../runtime/request.ts";
import { type Command, type CommandContext, parseCommandLine } from "./command.ts";
import { isStandardOutput } from "./destination.ts";
import { hasInput, INPUT_OPTIONS, OWNER_OPTIONS, prepareJob, takeOutput, tellOfEntries } from "./inputs.ts";
import type { Configured } from "../packaging/nfpm/config.ts";
import type { Options, Values } from "./options.ts";
import { withValidVersion } from "./package/dialects.ts";
import { arrangeEntries } from "../packaging/steps/ownership.ts";
import { COMMON_OPTIONS, type PackageFormat, type Spec, withFlags } from "./package/spec.ts";

const USUAL_CONFIG = "nfpm.yaml";

export const METADATA_HELP = `Metadata:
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
  --config-files PATH   A configuration file of the package, or a directory of them. May be repeated.
  --preinst, --postinst, --prerm, --postrm FILE
                        Scripts. fpm's names work too, such as --after-install.
  --changelog FILE      A changelog in the format's own syntax.`;

const OPTIONS = {
  ...INPUT_OPTIONS,
  ...OWNER_OPTIONS,
  ...COMMON_OPTIONS,
  flatten: { type: "boolean" },
  config: { type: "string", short: "f" },
  target: { type: "string", short: "t", aliases: ["output"] },
} as const;

export interface Settings {
  readonly level: number | undefined;
  readonly mtime: number | undefined;
}

export interface Packager {
  readonly format: PackageFormat;
  readonly help: string;
  readonly options: Options;
  fileName(spec: Spec): string;
  write(request: Request, output: Output, entries: readonly Entry[], spec: Spec, settings: Settings): Promise<void>;
}

async function configure(
  context: CommandContext,
  format: PackageFormat,
  { config, directory = [], name, version }: Values<typeof OPTIONS>,
): Promise<Configured | undefined> {
  if (config === undefined) return undefined;
  if (directory.length > 1) throw new UsageError("--config goes with one -C at most");
  const base = directory.map((path) => `${withSlashes(path)}/`).join("");
  return (await import("../packaging/nfpm/config.ts")).readConfig(context, config, { format, base }, { name, version });
}

/** fpm takes no OUT, so the first of its inputs would be written over, or written into and left out. */
function refuseInputAsOutput(request: Request, path: string, format: PackageFormat): void {
  if (isStandardOutput(path) || path === "." || path.endsWith("/") || /\.(?:[ud]?deb|rpm)$/i.test(path)) return;
  const stats = attempt(() => statSync(path));
  const [start = []] = stats?.isFile() ? readBlocks("", request.disk.measure(path), 4) : [];
  const isPackage = /^(?:!<ar|\xed\xab\xee\xdb)$/.test(Buffer.from(start).toString("latin1"));
  if (!path.includes("=") && !stats?.isDirectory() && (start.length === 0 || isPackage)) return;
  throw new UsageError(
    `the output comes first, but ${quote(path)} looks like an input; name a .${format} file, or a directory with a last slash`,
  );
}

async function run(packager: Packager, args: string[], context: CommandContext): Promise<void> {
  const { format } = packager;
  const { request, terminal } = context;
  const parsed = parseCommandLine(args, { ...packager.options, ...OPTIONS });
  const flags: Values<typeof OPTIONS> = parsed.values;
  const [named, words] = flags.target === undefined ? takeOutput(parsed) : [flags.target, parsed.words];
  const takesUsualConfig = flags.name === undefined && !hasInput(words) && existsSync(USUAL_CONFIG);
  const values = takesUsualConfig ? { config: USUAL_CONFIG, ...flags } : flags;
  if (named === undefined && values.config === undefined)
    throw new UsageError(`${format} takes an output, or --config`);

  const configured = await configure(context, format, values);
  const { version: _, ...rest } = values;
  const spec = withValidVersion(request, configured ? withFlags(configured.spec, rest) : values, format);
  if (!spec.name) throw new UsageError(configured ? "the configuration gives no name" : "--name is missing");
  if (!spec.version) throw new UsageError(`--version is missing${values.verbose ? "; -v is --verbose" : ""}`);
  // A package of nothing but relations is fine. One whose files were forgotten is not.
  if (!configured && !hasInput(words) && !spec.depends && !spec.recommends && !spec.provides) {
    throw new UsageError(`${format} takes an output and at least one input`);
  }

  if (!configured && values.target === undefined) refuseInputAsOutput(request, named!, format);
  const isDirectory = named === undefined || named.endsWith("/") || attempt(() => statSync(named).isDirectory());
  const path = isDirectory ? join(named ?? "", packager.fileName(spec)) : named;
  checkOutputName(request.report, path, format, false);
  const { job: given, options } = await prepareJob(context, path, words, { ...values, areInstalled: true });
  const job = { ...given, declared: [...(configured?.declared ?? []), ...given.declared] };
  const mtime = values.mtime === undefined ? (configured?.mtime ?? options.mtime) : options.mtime;
  const entries = arrangeEntries(await planEntries(job, { ...options, mtime, warnsOfLinks: hasInput(words) }), spec);
  // If it cannot be made, writing the package says why.
  if (isDirectory) attempt(() => mkdirSync(dirname(path), { recursive: true }));
  await job.destination.write((output) => packager.write(request, output, entries, spec, { ...options, mtime }));
  const stored = format === "rpm" ? entries.filter(({ implied }) => !implied) : entries;
  await tellOfEntries(context, job, stored, values.verbose);
  if (isDirectory) await terminal.writeLines([path]);
}

export function packageCommand(packager: Packager): Command {
  return { help: packager.help, run: (args, context) => run(packager, args, context) };
}
