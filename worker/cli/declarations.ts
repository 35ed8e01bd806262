// From the words of a command line to what goes into the package.
import { lstatSync, statSync } from "node:fs";
import { basename, isAbsolute, posix } from "node:path";
import { storedName, withSlashes } from "../common/user-paths.ts";
import { attempt, PackagingError, quote, UsageError } from "../common/errors.ts";
import type { Declaration } from "../plan/layout/manifest.ts";
import type { CommandContext } from "./command.ts";
import { describeFile, readList, unquote } from "./lists.ts";
import type { Word } from "./options.ts";

const INPUT_WORDS = new Set([undefined, "files-from", "add-file"]);
const SYSTEM_PATH = /^\/(?:$|(?:usr|etc|opt|var|srv|s?bin|lib(?:64)?)(?:\/|$))/;

export interface InputOptions {
  readonly null?: boolean | undefined;
  readonly "no-recursion"?: boolean | undefined;
  readonly "keep-symlinks"?: boolean | undefined;
  /** Whether the inputs are a system's files, which fpm names the other way round, as PATH=DEST. */
  readonly areInstalled?: boolean | undefined;
}

export interface CommandInputs {
  readonly declarations: Declaration[];
  /** Every directory that `-C` led to, with a last slash. */
  readonly bases: string[];
}

export function isInput({ option }: Word): boolean {
  return INPUT_WORDS.has(option);
}

export function isList({ option, value }: Word): boolean {
  return option === "files-from" || (option === undefined && value.startsWith("@"));
}

function exists(path: string): boolean {
  return attempt(() => lstatSync(path, { throwIfNoEntry: false })) !== undefined;
}

class InputReader implements CommandInputs {
  readonly declarations: Declaration[] = [];
  readonly bases: string[] = [];
  readonly #context: CommandContext;
  readonly #options: InputOptions;
  #hasDroppedDots = false;

  constructor(context: CommandContext, options: InputOptions) {
    this.#context = context;
    this.#options = options;
  }

  async read({ option, value }: Word): Promise<void> {
    if (value === "" || (value === "@" && !option)) throw new UsageError(`the input ${quote(value)} names no file`);
    if (option === "directory") return this.#enter(value);
    if (option === "add-file") return this.#addPath(value);
    if (option === "files-from") return this.#addList(value, true);
    if (!value.startsWith("@")) return this.#addInput(value);
    if (exists(this.#locate(value))) {
      const other = `the list ${value.slice(1)}`;
      throw new UsageError(`${quote(value)} is both an existing path and ${other}; write ./${value} for the path`);
    }
    return this.#addList(value.slice(1), false);
  }

  readonly #locate = (path: string): string =>
    withSlashes(this.bases.length === 0 || isAbsolute(path) ? path : this.bases.at(-1) + path);

  #enter(directory: string): void {
    const path = this.#locate(directory);
    if (!this.#context.request.disk.stat(path).isDirectory()) throw new PackagingError(`-C ${path}: not a directory`);
    this.bases.push(path.endsWith("/") ? path : `${path}/`);
  }

  /** A line of a list is never a list itself, so `@scope/name` is a path there. */
  async #addList(path: string, isLiteral: boolean): Promise<void> {
    const hasLines = !this.#options.null;
    const countBefore = this.declarations.length;
    for (const line of await readList(this.#context, path, !hasLines)) {
      // In a list with both kinds of line end, only the disk tells whether a CR is part of the name.
      const item = hasLines && line.endsWith("\r") && !exists(this.#locate(line)) ? line.slice(0, -1) : line;
      if (hasLines && item.trim() === "" && !exists(this.#locate(item))) continue;
      const unquoted = hasLines ? unquote(item, this.#locate) : undefined;
      if (isLiteral || unquoted) this.#addPath(unquoted ?? item);
      else this.#addInput(item);
    }
    if (this.declarations.length > countBefore) return;
    this.#context.request.report.warn(`the list in ${describeFile(path)} is empty`);
  }

  #addPath(path: string): void {
    let dest = storedName(path);
    const inside = dest.includes("..") ? posix.normalize(dest).replace(/^(?:\.\.(?:\/|$))+/, "") : undefined;
    if (inside !== undefined && inside !== posix.normalize(dest)) {
      if (!this.#hasDroppedDots) this.#context.request.report.warn('the leading "../" is left out of names');
      this.#hasDroppedDots = true;
      dest = inside;
    }
    this.#add(dest, path);
  }

  #addInput(input: string): void {
    const split = input.indexOf("=");
    if (split < 0) return this.#addPath(input);
    if (exists(this.#locate(input))) {
      throw new UsageError(
        `${quote(input)} is both an existing path and a DEST=PATH; give paths with --files-from or --add-file`,
      );
    }
    const [written, path] = [input.slice(0, split), input.slice(split + 1)];
    if (this.#options.areInstalled) this.#refuseReversed(written, path);
    const dest = storedName(written);
    if (path !== "") return this.#add(dest, path);
    this.declarations.push({ type: dest === "" || dest.endsWith("/") ? "dir" : "file", dest, origin: input });
  }

  /** Read our way, fpm's `app=/usr/bin/app` would pack this machine's own file. */
  #refuseReversed(dest: string, path: string): void {
    if (dest === "" || isAbsolute(dest) || !SYSTEM_PATH.test(path) || !exists(this.#locate(dest))) return;
    if (exists(path) && (path.startsWith(`${process.cwd()}/`) || path.startsWith("/var/folders/"))) return;
    throw new UsageError(
      `${quote(`${dest}=${path}`)} looks reversed: an input is DEST=PATH, as in ${path}=${dest}; ` +
        "if it is meant, start DEST with a slash",
    );
  }

  #add(dest: string, path: string): void {
    const src = this.#locate(path);
    const isDirectoryName = dest === "" || dest.endsWith("/");
    const kind = this.#kindOf(src, dest === "");
    if (kind !== "directory") {
      this.declarations.push({ type: "file", dest: isDirectoryName ? dest + basename(src) : dest, src, origin: src });
    } else if (this.#options["no-recursion"]) {
      const mode = (this.#context.request.disk.stat(src).mode & 0o7777).toString(8);
      this.declarations.push({ type: "dir", dest, origin: src, attributes: { mode } });
    } else {
      this.declarations.push({ type: "tree", dest, src, origin: src });
    }
  }

  /** Whatever is no directory is declared as a file. If it cannot be read, the planner says why, unless it is excluded. */
  #kindOf(src: string, goesToRoot: boolean): "directory" | "other" {
    let stats = attempt(() => lstatSync(src, { throwIfNoEntry: false }));
    if (stats === undefined && src.trim() !== src && exists(src.trim())) {
      throw new PackagingError(`cannot read ${quote(src)}: no such file or directory, but for the space at its edge`);
    }
    if (stats?.isSymbolicLink() && (goesToRoot || !this.#options["keep-symlinks"]))
      stats = attempt(() => statSync(src));
    return stats?.isDirectory() ? "directory" : "other";
  }
}

/** As in tar, `-C` holds for the inputs after it. A lone one holds for all, wherever it stands. */
function inOrder(words: readonly Word[]): Word[] {
  const [inputs, moves] = [words.filter(isInput), words.filter(({ option }) => option === "directory")];
  const all = words.filter((word) => isInput(word) || word.option === "directory");
  if (all.at(-1)?.option !== "directory" || inputs.length === 0) return all;
  if (moves.length > 1) throw new UsageError(`no input follows -C ${moves.at(-1)!.value}`);
  return [...moves, ...inputs];
}

export async function readInputs(
  context: CommandContext,
  words: readonly Word[],
  options: InputOptions,
): Promise<CommandInputs> {
  const reader = new InputReader(context, options);
  for (const word of inOrder(words)) await reader.read(word);
  return reader;
}
