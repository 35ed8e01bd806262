import * as v from "valibot";
import { TEXT_FLAGS, conversionFlags, conversionJob, metadataOf } from "../../packaging/tar-to-rpm.ts";
import { onlyTo, pack } from "../../packaging/pack.ts";
import type { FileContent } from "../../model/entry.ts";
import { UsageError, causeOf, quote } from "../../common/errors.ts";
import { RELATION_KINDS } from "../../formats/rpm/tags.ts";
import { NO_STAMPS } from "../../plan/stamps/stamps.ts";
import type { Command, CommandContext } from "../command.ts";
import { destinationOf } from "../destination.ts";
import { sourceDateEpoch } from "../times.ts";

const help = `Usage: pkg-worker tar2rpm -name NAME -version VERSION [FLAG]... [TAR]

Converts a tar, compressed or not, to an rpm. The flags are those of rpmpack's tar2rpm: each takes one dash or two,
and they come before TAR. Without TAR, or with "-", it reads standard input.

  -file PATH            The rpm to write. Standard output if unset.
  -name, -version, -release, -summary, -description, -vendor, -packager, -group, -url, -licence TEXT
  -arch TEXT            noarch if unset.
  -os TEXT              linux if unset.
  -epoch NUMBER         0 if unset. 4294967295 leaves it out.
  -build_time SECONDS   $SOURCE_DATE_EPOCH if unset, or else left out.
  -compressor CODEC     gzip, zstd, xz, lzma, bzip2 or none, with :LEVEL if wanted. gzip:9 if unset.
  -requires, -provides, -conflicts, -obsoletes, -recommends, -suggests, -supplements, -enhances RELATION
                        Such as "bash >= 4". Each may be repeated.
  -prefixes LIST        The directories that rpm may relocate, apart by commas.
  -prein, -postin, -preun, -postun SCRIPT
  -use_dir_allowlist    Own only the directories in the allowlist, not all in the tar.
  -dir_allowlist_file PATH
                        The allowlist: one absolute path a line.

Examples:
  pkg-worker tar2rpm -name app -version 1.2 -release 1 -file app.rpm app.tar.gz
  tar -c -C root . | pkg-worker tar2rpm -name app -version 1.2 -use_dir_allowlist - > app.rpm`;

const SINGLE_FLAGS = new Set<string>([...TEXT_FLAGS, "file", "prefixes"]);
const REPEATED_FLAGS = new Set<string>(RELATION_KINDS);

function parseSwitch(name: string, text = "true"): boolean {
  if (/^(1|t|true)$/i.test(text)) return true;
  if (/^(0|f|false)$/i.test(text)) return false;
  throw new UsageError(`-${name} must be true or false, not ${quote(text)}`);
}

/** Go's syntax, which node:util does not read: a long flag may have one dash, and a value may start with one. */
function parseGoFlags(args: readonly string[]): { given: Record<string, unknown>; positionals: string[] } {
  const values: Record<string, string | boolean> = {};
  const lists: Record<string, string[]> = {};
  const rest = [...args];
  while (/^-./s.test(rest[0] ?? "")) {
    const arg = rest.shift()!;
    if (arg === "--") break;
    const [, name = "", attached] = /^--?([^=]*)(?:=(.*))?$/s.exec(arg) ?? [];
    if (name === "use_dir_allowlist") {
      values[name] = parseSwitch(name, attached);
      continue;
    }
    if (!SINGLE_FLAGS.has(name) && !REPEATED_FLAGS.has(name)) throw new UsageError(`unknown flag ${quote(arg)}`);
    const value = attached ?? rest.shift();
    if (value === undefined) throw new UsageError(`-${name} needs a value`);
    if (name === "prefixes") lists[name] = value.split(",").filter(Boolean);
    else if (REPEATED_FLAGS.has(name)) (lists[name] ??= []).push(value);
    else values[name] = value;
  }
  return { given: { ...values, ...lists }, positionals: rest };
}

function asUsage<Result>(readFlags: () => Result): Result {
  try {
    return readFlags();
  } catch (error) {
    throw new UsageError(causeOf(error));
  }
}

/** An rpm's header comes first but describes all of the payload, so neither end can be a pure stream. */
async function spoolInput({ request, terminal }: CommandContext, scratchBeside: string): Promise<FileContent> {
  const scratch = request.outputs.createScratch(scratchBeside);
  for await (const bytes of terminal.stdin) scratch.write(bytes);
  return scratch.content();
}

export default {
  help,
  async run(args, context) {
    const { request, terminal } = context;
    const {
      given: { file, ...given },
      positionals,
    } = parseGoFlags(args);
    const flags = v.parse(v.object(conversionFlags), given);
    if (!flags.name || !flags.version) throw new UsageError("-name and -version are required");
    if (positionals.length > 1) throw new UsageError("tar2rpm takes one tar, after the flags");
    const buildTime = flags.build_time || String(sourceDateEpoch() ?? "");
    const metadata = asUsage(() => metadataOf({ ...flags, build_time: buildTime }, NO_STAMPS));
    const [path = "-"] = positionals;
    const output = String(file || "-");
    if (output === "-" && terminal.showsOutput)
      throw new UsageError("standard output is a terminal; redirect it, or give -file");
    if (positionals.length === 0) terminal.note("pkg-worker: reading the tar from standard input");
    if (!file && positionals[0] !== "-") terminal.note("pkg-worker: writing the rpm to standard output");

    const destination = destinationOf(context, output);
    const tar = path === "-" ? await spoolInput(context, destination.scratchBeside) : path;
    const job = await conversionJob(
      request,
      { tar, name: path === "-" ? "standard input" : path },
      flags,
      metadata,
      destination.scratchBeside,
    );
    await pack(request, { ...job, destinations: onlyTo(destination) });
  },
} satisfies Command;
