// The shape of a table of options, from which the command line derives its flags.

export interface Option {
  readonly type: "string" | "boolean";
  readonly short?: string;
  /** Keeps every value. Otherwise the last one wins. */
  readonly multiple?: boolean;
  /** Other long names, as other tools spell it. */
  readonly aliases?: readonly string[];
}

export type Options = Readonly<Record<string, Option>>;

type Value<Given extends Option> = Given["type"] extends "boolean"
  ? boolean
  : Given["multiple"] extends true
    ? readonly string[]
    : string;

export type Values<Given extends Options> = { [Name in keyof Given]?: Value<Given[Name]> | undefined };

export function text<const Aliases extends string[]>(...aliases: Aliases) {
  return { type: "string", aliases } as const;
}

export function list<const Aliases extends string[]>(...aliases: Aliases) {
  return { ...text(...aliases), multiple: true } as const;
}
