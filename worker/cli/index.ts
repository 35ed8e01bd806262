// The command line: finds the command, runs it as one request, and turns the outcome into an exit status.
import manifest from "../../package.json" with { type: "json" };
import { causeOf, PackagingError, quote, UsageError } from "../common/errors.ts";
import { FORMAT_ROWS, type FormatName } from "../packaging/formats.ts";
import { Report } from "../runtime/report.ts";
import type { Runtime } from "../runtime/runtime.ts";
import type { Command } from "./command.ts";
import { Terminal } from "./terminal.ts";

const PROGRAM = "pkg-worker";

interface CommandRow {
  readonly summary: string;
  load(): Promise<{ default: Command }>;
}

/** These follow the habits of other programs. Any other format's command follows from its description. */
const ARCHIVERS: Partial<Record<FormatName, CommandRow["load"]>> = {
  tar: () => import("./commands/tar.ts"),
  zip: () => import("./commands/zip.ts"),
};

function packingCommand([name, { summary }]: (typeof FORMAT_ROWS)[number]): [string, CommandRow][] {
  const described = async () => ({ default: await (await import("./package-command.ts")).packageCommand(name) });
  return summary === undefined ? [] : [[name, { summary, load: ARCHIVERS[name] ?? described }]];
}

const COMMANDS: Readonly<Record<string, CommandRow>> = {
  ...Object.fromEntries(FORMAT_ROWS.flatMap(packingCommand)),
  list: { summary: "List a tar, zip, deb or rpm", load: () => import("./commands/list.ts") },
  extract: { summary: "Unpack a tar, zip, deb or rpm into a directory", load: () => import("./commands/extract.ts") },
  diff: { summary: "Say why two packages differ", load: () => import("./commands/diff.ts") },
  tar2rpm: { summary: "Convert a tar to an rpm", load: () => import("./commands/tar2rpm.ts") },
  sign: { summary: "Sign an rpm, a .changes file or a release", load: () => import("./commands/sign.ts") },
};

function overview(): string {
  const width = Math.max(...Object.keys(COMMANDS).map((name) => name.length));
  return `Usage: ${PROGRAM} COMMAND [ARGUMENT]...

Writes and inspects packages. The same input always gives the same bytes.

Commands:
${Object.entries(COMMANDS)
  .map(([name, { summary }]) => `  ${name.padEnd(width)}   ${summary}`)
  .join("\n")}

Options of every command:
  --threads N          Compress on N threads. The default is one for each core.
  --cache-dir DIR      Keep compressed chunks there, so that a later run compresses only what has changed.
  --cache-disk-mib N   The most that DIR may hold. The default is 10240.
  -h, --help           Print the command's own options and examples.

Examples:
  ${PROGRAM} tar app.tar.gz usr/bin/app=build/app docs
  ${PROGRAM} zip site.zip =public
  ${PROGRAM} deb --config nfpm.yaml dist/
  ${PROGRAM} list app.tar.gz
  ${PROGRAM} extract app.deb unpacked
  ${PROGRAM} diff old.zip new.zip
  ${PROGRAM} --version`;
}

function isHelpFlag(arg: string | undefined): boolean {
  return arg === "--help" || arg === "-h";
}

function asksForHelp(args: readonly string[]): boolean {
  return args.slice(0, args.includes("--") ? args.indexOf("--") : undefined).some(isHelpFlag);
}

async function runCommand(runtime: Runtime, command: Command, args: string[], terminal: Terminal): Promise<number> {
  const report = new Report(PROGRAM, false);
  const onProgress = (done: number, total: number): void => terminal.showProgress(done, total);
  try {
    const run = runtime.withRequest({ report, onProgress }, (request) => command.run(args, { request, terminal }));
    return (await run) ?? 0;
  } finally {
    terminal.clearProgress();
    const warnings = report.toString().trimEnd();
    if (warnings) terminal.note(warnings);
  }
}

/** Returns the exit status. It never throws. */
export async function runCommandLine(runtime: Runtime, argv: readonly string[]): Promise<number> {
  const terminal = new Terminal(process);
  const [name, ...args] = argv;
  let command: Command | undefined;
  try {
    if (name === undefined) throw new UsageError("a command is missing");
    if (name === "--version") await terminal.writeLines([`${PROGRAM} ${manifest.version}`]);
    else if (isHelpFlag(name)) await terminal.writeLines([overview()]);
    else {
      if (!Object.hasOwn(COMMANDS, name)) throw new UsageError(`unknown command ${quote(name)}`);
      command = (await COMMANDS[name]!.load()).default;
      if (!asksForHelp(args)) return await runCommand(runtime, command, args, terminal);
      await terminal.writeLines([command.help]);
    }
    return 0;
  } catch (error) {
    terminal.note(`${PROGRAM}: ${error instanceof PackagingError ? "" : "internal error: "}${causeOf(error)}`);
    if (!(error instanceof UsageError)) return command?.failureStatus ?? 1;
    terminal.note(`Try "${PROGRAM}${command ? ` ${name}` : ""} --help".`);
    return 2;
  }
}
