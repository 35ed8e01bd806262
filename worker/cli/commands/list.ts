import type { Entry } from "../../model/entry.ts";
import { UsageError } from "../../common/errors.ts";
import { parentOf } from "../../common/paths.ts";
import { type Archive, type Member, readArchive } from "../../packaging/reading/archive.ts";
import { summarize } from "../../packaging/reading/summary.ts";
import { archiveArgument } from "../archive-argument.ts";
import { type Command, parseCommandLine } from "../command.ts";
import {
  describeDevice,
  describeMode,
  describeName,
  describeOwner,
  describeSize,
  describeTime,
  formatJson,
  printable,
} from "../../packaging/reading/describe.ts";

const help = `Usage: pkg-worker list [--names | --fields | --sizes | --json] ARCHIVE

Lists the entries of a tar, zip, deb or rpm, in the order stored: type, mode, owner (in a zip, the compression
method), size, time in UTC and name. The format and the compression are told from the content. An
ARCHIVE of - is read from standard input.

  --names    Print only the names.
  --fields   Print a deb's control fields and scripts, or an rpm's header tags, instead of the entries.
  --sizes    Print each directory with the bytes of all files below it, before compression. The largest come first.
  --json     Print the format, the compression, the fields and the entries as one JSON object.

Examples:
  pkg-worker list app.tar.gz
  pkg-worker list --names app.zip
  pkg-worker list --fields app.deb`;

const ROWS_PER_BATCH = 1000;

const OPTIONS = {
  names: { type: "boolean" },
  fields: { type: "boolean" },
  sizes: { type: "boolean" },
  json: { type: "boolean" },
} as const;

function sizeColumn({ entry, size }: Member): string {
  return describeDevice(entry) ?? String(size);
}

function haveSameOwner(a: Entry, b: Entry): boolean {
  return a.uid === b.uid && a.gid === b.gid && a.user === b.user && a.group === b.group;
}

/** The type, mode and owner. Members in a row mostly share them, and then share one object. */
function leadingColumns(members: readonly Member[]) {
  let last: { member: Member; type: string; mode: string; owner: string; text?: string } | undefined;
  return members.map((member) => {
    const { entry, method } = member;
    const before = last?.member.entry;
    const isSame = before?.type === entry.type && before.mode === entry.mode && haveSameOwner(before, entry);
    if (last && isSame && last.member.method === method) return last;
    return (last = {
      member,
      type: entry.type,
      mode: describeMode(entry),
      owner: printable(method ?? describeOwner(entry)),
    });
  });
}

/** In batches, so that the lines are gone before the collector would have to move them. */
function* formatTable(members: readonly Member[]): Generator<string[]> {
  const leading = leadingColumns(members);
  const sizes = members.map(sizeColumn);
  const typeWidth = leading.reduce((width, { type }) => Math.max(width, type.length), 0);
  const ownerWidth = leading.reduce((width, { owner }) => Math.max(width, owner.length), 0);
  const sizeWidth = sizes.reduce((width, size) => Math.max(width, size.length), 0);
  const times = new Map<number, string>();
  function formatRow(index: number): string {
    const { entry } = members[index]!;
    const columns = leading[index]!;
    columns.text ??= [columns.type.padEnd(typeWidth), columns.mode, columns.owner.padEnd(ownerWidth)].join(" ");
    if (!times.has(entry.mtime)) times.set(entry.mtime, describeTime(entry));
    const row = `${columns.text} ${sizes[index]!.padStart(sizeWidth)} ${times.get(entry.mtime)} ${describeName(entry)}`;
    return entry.target === undefined ? row : `${row} -> ${printable(entry.target)}`;
  }
  for (let start = 0; start < members.length; start += ROWS_PER_BATCH) {
    yield members.slice(start, start + ROWS_PER_BATCH).map((_, index) => formatRow(start + index));
  }
}

function formatFields({ fields }: Archive): string[] {
  const indent = (value: string) => value.trimEnd().replaceAll("\t", "    ").split("\n").map(printable).join("\n  ");
  return [...fields].map(([name, value]) => `${printable(name)}: ${indent(value)}`);
}

function formatSizes({ members }: Archive): string[] {
  const totals = new Map([["", { bytes: 0, files: 0 }]]);
  for (const { entry, size } of members.filter((member) => member.entry.type === "file")) {
    let directory = entry.path.replace(/^(\.?\/)+/, "");
    do {
      directory = parentOf(directory);
      const { bytes = 0, files = 0 } = totals.get(directory) ?? {};
      totals.set(directory, { bytes: bytes + size, files: files + 1 });
    } while (directory !== "");
  }
  const whole = totals.get("")!;
  return [...totals]
    .toSorted(([a, x], [b, y]) => y.bytes - x.bytes || (a < b ? -1 : 1))
    .map(([directory, { bytes, files }]) => {
      const share = `${Math.round((100 * bytes) / (whole.bytes || 1))}%`;
      const count = `${String(files).padStart(String(whole.files).length)} ${files === 1 ? "file " : "files"}`;
      return `${describeSize(bytes).padStart(10)} ${share.padStart(4)} ${count} ${printable(`${directory || "."}/`)}`;
    });
}

export default {
  help,
  async run(args, { request, terminal }) {
    const { values, positionals } = parseCommandLine(args, OPTIONS);
    const [path] = positionals;
    if (path === undefined || positionals.length > 1) throw new UsageError("list takes one archive");
    const [one, other] = (["names", "fields", "sizes"] as const).filter((name) => values[name]);
    if (other) throw new UsageError(`give --${one} or --${other}, not both`);
    if (values.sizes && values.json) throw new UsageError("give --sizes or --json, not both");
    const archive = await readArchive(request, archiveArgument(terminal, path), { headersOnly: true });
    if (values.json) {
      const { entries, ...rest } = summarize(archive);
      await terminal.writeLines(formatJson(rest, "entries", entries));
    } else if (values.fields) await terminal.writeLines(formatFields(archive));
    else if (values.sizes) await terminal.writeLines(formatSizes(archive));
    else if (values.names) await terminal.writeLines(archive.members.map(({ entry }) => describeName(entry)));
    else for (const rows of formatTable(archive.members)) await terminal.writeLines(rows);
  },
} satisfies Command;
