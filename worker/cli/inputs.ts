// The arguments and options of every command that packs files.
import { basename } from "node:path";
import { storedName } from "../common/user-paths.ts";
import type { Described, Destination, Encoding, Target } from "../formats/format.ts";
import { diskLayout, type SourceOptions } from "../packaging/disk-sources.ts";
import { type FormatName, loadFormat } from "../packaging/formats.ts";
import { planEntries } from "../packaging/layout.ts";
import { checkOutputName, codecOfName } from "../packaging/output-name.ts";
import { withDebug } from "../packaging/destination.ts";
import { pack } from "../packaging/pack.ts";
import { stepOptionRows, stepOptionsIn } from "../packaging/steps/options.ts";
import type { StepOptions } from "../packaging/steps/step.ts";
import { type Attributes, USUAL_TIME } from "../model/entry.ts";
import { quote, UsageError } from "../common/errors.ts";
import type { Values } from "../common/options.ts";
import { type Declaration, type Declared, declare } from "../plan/layout/manifest.ts";
import { type CommandContext, parseWholeNumber } from "./command.ts";
import { type InputOptions, isInput, readInputs } from "./declarations.ts";
import { destinationOf, isStandardOutput } from "./destination.ts";
import { readList } from "./lists.ts";
import type { CommandLine, Word } from "./options.ts";
import { parseTime, sourceDateEpoch } from "./times.ts";

export const INPUT_OPTIONS = {
  ...(Object.fromEntries(stepOptionRows("-").map(([name, { flag }]) => [name, flag])) as object),
  directory: { type: "string", short: "C", multiple: true, aliases: ["chdir"] },
  "files-from": { type: "string", short: "T", multiple: true },
  "add-file": { type: "string", multiple: true },
  null: { type: "boolean", short: "0" },
  "no-recursion": { type: "boolean" },
  exclude: { type: "string", multiple: true },
  "exclude-from": { type: "string", short: "X", multiple: true },
  "exclude-vcs": { type: "boolean" },
  compression: { type: "string" },
  level: { type: "string" },
  prefix: { type: "string" },
  flatten: { type: "boolean", short: "f" },
  mode: { type: "string" },
  "preserve-mode": { type: "boolean" },
  mtime: { type: "string" },
  "keep-symlinks": { type: "boolean" },
  "preserve-symlinks": { type: "boolean" },
  "debug-output": { type: "string" },
  verbose: { type: "boolean", short: "v" },
} as const;

export const OWNER_OPTIONS = { owner: { type: "string" }, "owner-name": { type: "string" } } as const;

export const INPUTS_HELP = `Inputs:
  PATH                  A file, or a directory with all that is in it, under its own path.
  DEST=PATH             The same under the name DEST. =PATH puts a directory's contents at the root.
  DEST/=PATH            A file in the directory DEST.
  DEST=                 An empty file. DEST/= is an empty directory.
  @LIST                 The inputs in the file LIST, one a line. @- reads standard input.
  -T, --files-from FILE The paths in FILE, or for - in standard input. "=" and "@" mean nothing there.
  --add-file PATH       One such path.
  -0, --null            The items of lists end with NUL bytes, not newlines.
  -C, --directory DIR   Find the inputs that follow in DIR.
  --no-recursion        Store a directory without its contents.
  --exclude PATTERN     Leave out what matches, as tar does. May be repeated.
  -X, --exclude-from FILE, --exclude-vcs
                        The same for each line of FILE, and for the files of version control.`;

const OPTIONS_HELP = `  --level N             The compression level. --compression NAME:LEVEL gives it too.
  --prefix DIR          Put everything in this directory.
  --mode OCTAL          The mode of files. By default 0755 for an executable source, else 0644.
                        "content" gives programs and scripts 0755, and the rest 0644.
  --preserve-mode       Take the modes of files and directories from the disk.
  --mtime TIME          The time of all entries: seconds since 1970, or a date. By default $SOURCE_DATE_EPOCH,
                        else the start of 2000. "content" gives each file a time that follows from its bytes.
  --debug-output PATH   Write what was stripped there, in the same format. It implies --strip all.
  --keep-symlinks       Store every symlink as it is written, as tar does. By default all are read through.
  --preserve-symlinks   Store only those that lead to something else in the archive.
  -v, --verbose         Print the names that were written.`;

export function optionsHelp(format: Target): string {
  return [OPTIONS_HELP, ...stepOptionRows("-", format).map(([, { help }]) => help)].join("\n");
}

export const FLATTEN_HELP = "  -f, --flatten         Keep only the base names of files.";

type InputValues = Values<typeof INPUT_OPTIONS & typeof OWNER_OPTIONS>;

/** What the inputs and the shared options give. */
export interface GivenInputs {
  readonly destination: Destination;
  readonly declared: readonly Declared[];
  readonly options: SourceOptions;
  readonly level: number | undefined;
  readonly values: InputValues;
}

/** The output, which is the first positional argument, and the other words. */
export function takeOutput({ words }: Pick<CommandLine<never>, "words">): [string | undefined, Word[]] {
  const output = words.find(({ option }) => option === undefined);
  return [output?.value, words.filter((word) => word !== output)];
}

export function hasInput(words: readonly Word[]): boolean {
  return words.some(isInput);
}

function parsePair(flag: string, text: string): string[] {
  const parts = text.split(":");
  if (parts.length !== 2) throw new UsageError(`--${flag} must be two values with a colon between, not ${quote(text)}`);
  return parts;
}

function parseOwner({ owner: ids, "owner-name": names }: InputValues): Attributes {
  const [uid, gid] = ids === undefined ? [] : parsePair("owner", ids).map((id) => parseWholeNumber("owner", id));
  const [user, group] = names === undefined ? [] : parsePair("owner-name", names);
  return { ...(ids !== undefined && { uid, gid }), ...(names !== undefined && { user, group }) };
}

async function readExclusions(values: InputValues, context: CommandContext): Promise<string[]> {
  const patterns = [...(values.exclude ?? [])];
  for (const path of values["exclude-from"] ?? []) {
    for (const line of await readList(context, path)) patterns.push(line.trimEnd());
  }
  if (values["exclude-vcs"]) patterns.push(...(await import("../formats/mtree/exclude.ts")).VERSION_CONTROL_NAMES);
  return patterns;
}

function declareAll(declarations: readonly Declaration[], values: InputValues): Declared[] {
  const owner = parseOwner(values);
  // Checked once, and shared by all inputs.
  const { attributes, settings } = declare({
    type: "file",
    dest: "",
    origin: "the options",
    attributes: values.mode === undefined ? owner : { ...owner, mode: values.mode },
  });
  const known = new Map();
  return declarations.map((item) => {
    const { type, dest, src, target, origin = dest } = item;
    if (type === "file" || type === "tree") return { type, dest, src, target, origin, attributes, settings };
    return declare({ ...item, attributes: { ...owner, ...(values["preserve-mode"] && item.attributes) } }, known);
  });
}

/** Each input is planned alone, since only the base names have to differ. */
async function flatten({ request }: CommandContext, given: GivenInputs): Promise<Declaration[]> {
  const files: Declaration[] = [];
  const { declared, options, destination } = given;
  for (const item of declared) {
    if (item.type === "file") files.push({ ...item, dest: basename(item.dest) });
    if (item.type !== "tree") continue;
    const inPlace = { ...options, prefix: undefined, preserveSymlinks: false, warnsOfLinks: false };
    const layout = diskLayout(request, [item], inPlace, destination.path);
    for (const { type, path, content, target } of await planEntries(request, layout, destination.scratchBeside)) {
      const src = content && "path" in content ? content.path : undefined;
      if (type === "file" || type === "symlink")
        files.push({ type, dest: basename(path), src, target, origin: src ?? path });
    }
  }
  return files;
}

/** Checks the shared options and finds the inputs. */
export async function readGivenInputs(
  context: CommandContext,
  output: string,
  words: readonly Word[],
  values: InputValues & InputOptions,
): Promise<GivenInputs> {
  if (output === "") throw new UsageError("the output is missing");
  const { mode, prefix, "preserve-mode": preserveMode } = values;
  if (
    mode !== undefined &&
    mode !== "content" &&
    mode !== "source" &&
    !/^(?:0o)?0*(?:1[0-7]|4)?[0-7]{1,4}$/.test(mode)
  ) {
    throw new UsageError(`--mode must be octal, such as 0755, not ${quote(mode)}`);
  }
  if (mode !== undefined && preserveMode) throw new UsageError("give --mode or --preserve-mode, not both");
  const { "keep-symlinks": keepSymlinks, "preserve-symlinks": preserveSymlinks } = values;
  if (keepSymlinks && preserveSymlinks) throw new UsageError("give --keep-symlinks or --preserve-symlinks, not both");
  const level = values.level === undefined ? undefined : parseWholeNumber("level", values.level);
  const mtime =
    values.mtime === undefined || values.mtime === "content" ? sourceDateEpoch() : parseTime("mtime", values.mtime);
  const destination = destinationOf(context, output);

  const exclude = await readExclusions(values, context);
  const { declarations, bases } = await readInputs(context, words, values);
  const links = { keepSymlinks, preserveSymlinks };
  const options = { mtime, prefix: prefix && storedName(prefix), exclude, bases, preserveMode, ...links };
  const given = { destination, declared: declareAll(declarations, values), options, level, values };
  return values.flatten ? { ...given, declared: declareAll(await flatten(context, given), values) } : given;
}

export interface Packing extends Partial<Described<unknown>> {
  readonly encoding: Encoding;
  readonly steps?: Partial<StepOptions>;
}

/** Packs, and says what was written: the names if they are asked for, and that there are none. Gives the package's path. */
export async function packInputs(
  { request, terminal }: CommandContext,
  name: FormatName,
  { destination, declared, options, values }: GivenInputs,
  { encoding, description, fields = {}, steps }: Packing,
): Promise<string> {
  const format = await loadFormat(name);
  const chosen = stepOptionsIn(values, "-", format, name);
  checkOutputName(request.report, destination.path, name, encoding.compression !== undefined && !format.command);
  const debugOutput = values["debug-output"];
  const [packed] = await pack(request, {
    format,
    source: diskLayout(request, declared, options, destination.path),
    steps: {
      mtime: options.mtime ?? USUAL_TIME,
      strip: debugOutput ? "all" : undefined,
      contentMtime: values.mtime === "content",
      ...chosen,
      ...steps,
    },
    description,
    fields,
    encoding: { ...encoding, compression: encoding.compression ?? codecOfName(name, destination.path) },
    destinations: withDebug(request, destination, debugOutput),
  });
  const { entries, path } = packed!;
  if (entries.length === 0 && declared.length > 0) request.report.warn("the inputs hold nothing to pack");
  if (!values.verbose) return path;
  const names = entries.map((await import("../packaging/reading/describe.ts")).describeName);
  if (isStandardOutput(destination.path)) for (const line of names) terminal.note(line);
  else await terminal.writeLines(names);
  return path;
}
