// How users of tar and of Bazel's zipper write a command. Taken for OUT, `czf` would name the archive.
import { quote, UsageError } from "../common/errors.ts";
import type { Options } from "../common/options.ts";

const TAR_LETTERS: Readonly<Record<string, string>> = { v: "--verbose", z: "--gzip", j: "--bzip2", J: "--xz" };

function refuseReading(key: string, listLetter: string): void {
  const command = key.includes("x") ? "extract ARCHIVE DIR" : key.includes(listLetter) ? "list ARCHIVE" : undefined;
  if (command) throw new UsageError(`${key} reads an archive: use "pkg-worker ${command}"`);
}

function takesValue(arg: string | undefined, options: Options): boolean {
  return Object.entries(options).some(
    ([name, { type, short, aliases = [] }]) =>
      type === "string" && (arg === `-${short}` || [name, ...aliases].some((spelling) => arg === `--${spelling}`)),
  );
}

/** Only the first word may lack its hyphen. Of the letters, a, h and p ask for what happens anyway. */
function findTarKey(args: readonly string[], options: Options): number {
  const [first = ""] = args;
  const opens = /^-?[cxtvzjJahpf]+$/.test(first) && first.replaceAll(/[^cxt]/g, "").length === 1;
  if (opens && (first.startsWith("-") || first.includes("f"))) return 0;
  return args
    .slice(0, args.includes("--") ? args.indexOf("--") : undefined)
    .findIndex((arg, at) => /^-[vzjJahp]*c[vzjJahp]*f?$|^--create$/.test(arg) && !takesValue(args[at - 1], options));
}

const flagsOf = (letters: string): string[] =>
  letters.startsWith("--") ? [] : [...letters].flatMap((letter) => TAR_LETTERS[letter] ?? []);

/** Reads `czf OUT`, `-czvf OUT` and `--create --file OUT`. Without the c, -f is our own --flatten. */
export function translateTarKey(args: readonly string[], options: Options): string[] {
  const at = findTarKey(args, options);
  if (at < 0) return [...args];
  const key = args[at] === "--create" ? "-c" : args[at]!;
  refuseReading(key, "t");
  if (key.includes("f")) return [...flagsOf(key), ...args.slice(at + 1, at + 2), ...args.toSpliced(at, 2)];
  // As in `-c -z -f OUT`. Without an -f, tar writes to standard output.
  const rest = args.toSpliced(at, 1).flatMap((arg) => (arg.startsWith("--file=") ? ["--file", arg.slice(7)] : arg));
  const file = rest.findIndex((arg) => /^-[vzjJahp]*f$|^--file$/.test(arg));
  if (file < 0) return [...flagsOf(key), "-", ...rest];
  return [...flagsOf(key), ...flagsOf(rest[file]!), ...rest.slice(file + 1, file + 2), ...rest.toSpliced(file, 2)];
}

interface OwnerFlags {
  readonly owner?: string;
  readonly "owner-name"?: string;
}

/** GNU tar's ID or NAME:ID. It finds the id of a bare name on the builder, which would make the bytes depend on that. */
function parseIdentity(flag: string, text = "0"): [name: string, id: string] {
  const [, name = "", id] = /^(?:([^:]*):)?\+?(\d+)$/.exec(text === "root" ? "root:0" : text) ?? [];
  if (id === undefined) throw new UsageError(`--${flag} takes a number, or NAME:NUMBER, not ${quote(text)}`);
  return [name, id];
}

/** Reads GNU tar's `--owner`, `--group` and `--numeric-owner`. Two numbers are our own UID:GID. */
export function translateTarOwner(
  values: OwnerFlags & { readonly group?: string; readonly "numeric-owner"?: boolean },
): OwnerFlags {
  const { owner, group, "numeric-owner": isNumeric } = values;
  const isOurs = group === undefined && (owner === undefined || /^\d+:/.test(owner));
  if (isOurs) return { owner, "owner-name": isNumeric ? undefined : values["owner-name"] };
  const [[userName, uid], [groupName, gid]] = [parseIdentity("owner", owner), parseIdentity("group", group)];
  const names = values["owner-name"] ?? `${userName}:${groupName}`;
  return { owner: `${uid}:${gid}`, "owner-name": isNumeric ? undefined : names };
}

/** Reads zipper's `c`, `cC` and `cf`, which store no directories. */
export function translateZipperKey(args: readonly string[]): string[] {
  const [key = "", output = "", ...rest] = args;
  const isKey = /^(?:[cx]?v|v?[cx])[vfC]{0,3}$/.test(key) && (key.length > 1 || /\.(?:zip|\w*[jwa]ar)$/.test(output));
  if (!isKey || output === "") return [...args];
  if (!key.includes("c")) refuseReading(key, "v");
  const flags = [
    ...(key.includes("C") ? [] : ["--compression=stored"]),
    ...(key.includes("f") ? ["--flatten"] : []),
    ...(key.includes("v") ? ["--verbose"] : []),
  ];
  return ["--no-directories", ...flags, output, ...rest];
}
