// Options as GNU tools read them. node:util splits the words; its own checks would refuse a value such as "-1".
import { parseArgs } from "node:util";
import { UsageError } from "../common/errors.ts";
import type { Option, Options, Values } from "../common/options.ts";

/** A positional argument has no `option`. */
export interface Word {
  readonly option?: string;
  readonly value: string;
}

export interface CommandLine<Given extends Options> {
  readonly values: Values<Given>;
  readonly positionals: string[];
  /** The positional arguments and the options that have a value, in their order. */
  readonly words: readonly Word[];
}

function unknownOption(written: string, names: Iterable<string>): UsageError {
  const name = written.slice(2).replaceAll("_", "-");
  const near = name.length < 3 ? [] : [...names].filter((known) => known.startsWith(name) || name === `${known}s`);
  const hint = near.length > 0 ? `; did you mean ${near.map((known) => `--${known}`).join(" or ")}?` : "";
  return new UsageError(`unknown option '${written}'${hint}`);
}

/** A value follows its option after a space or "=". Options may stand anywhere before "--". */
export function parseCommandLine<const Given extends Options>(args: string[], options: Given): CommandLine<Given> {
  const names = new Map<string, string>();
  const table: Record<string, Pick<Option, "type" | "short">> = {};
  for (const [name, { type, short, aliases = [] }] of Object.entries(options)) {
    for (const spelling of [name, ...aliases]) {
      names.set(spelling, name);
      table[spelling] = short && spelling === name ? { type, short } : { type };
    }
  }
  const values: Record<string, boolean | string | string[]> = {};
  const words: Word[] = [];
  for (const token of parseArgs({ args, options: table, strict: false, tokens: true }).tokens) {
    if (token.kind === "positional") words.push({ value: token.value });
    if (token.kind !== "option") continue;
    const { rawName, inlineValue } = token;
    const isShort = !rawName.startsWith("--");
    const name = isShort && table[token.name]?.short === undefined ? undefined : names.get(token.name);
    if (name === undefined) throw unknownOption(rawName, names.keys());
    if (options[name]!.type === "boolean") {
      if (token.value !== undefined) throw new UsageError(`${rawName} takes no value`);
      values[name] = true;
      continue;
    }
    // In `--prefix --verbose`, the value was forgotten.
    const tookOption = !inlineValue && names.has(/^--([^=]+)/.exec(token.value ?? "")?.[1] ?? "");
    if (token.value === undefined || tookOption) throw new UsageError(`${rawName} needs a value`);
    const value = isShort && inlineValue ? token.value.replace(/^=/, "") : token.value;
    if (options[name]!.multiple) ((values[name] ??= []) as string[]).push(value);
    else values[name] = value;
    words.push({ option: name, value });
  }
  const positionals = words.filter(({ option }) => option === undefined).map(({ value }) => value);
  return { values: values as Values<Given>, positionals, words };
}
