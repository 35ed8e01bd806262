// The options of steps that users set. Rules, the command line and the API all take their flags from this table.
import * as v from "valibot";
import { describeIssue } from "../../common/schema.ts";
import { UsageError } from "../../common/errors.ts";
import type { Option } from "../../common/options.ts";
import type { Target } from "../../formats/format.ts";

interface OptionRow {
  readonly schema: v.GenericSchema;
  readonly flag: Option;
  /** Its lines in a command's help. */
  readonly help: string;
  /** Why a format cannot follow it, as the rest of a sentence about the format. */
  obstacle?(format: Target): string | undefined;
}

/** By their names in the API. A rule spells `someName` as `some_name`, and the command line as `--some-name`. */
const ROWS = {
  strip: {
    schema: v.picklist(["debug", "all"], ({ received }) => `must be one of debug, all, not ${received}`),
    flag: { type: "string" },
    help: "  --strip debug|all     Take the debug information, or the symbols too, out of ELF files.",
  },
  deduplicate: {
    schema: v.boolean(),
    flag: { type: "boolean" },
    help: "  --deduplicate         Store equal files once, as hard links.",
    obstacle: ({ stores }) => (stores.hardLinks ? undefined : "holds no hard links to deduplicate with"),
  },
} as const satisfies Record<string, OptionRow>;

export type UserOptions = {
  readonly [Name in keyof typeof ROWS]?: v.InferOutput<(typeof ROWS)[Name]["schema"]> | undefined;
};

/** What stands between the words of a name. Empty keeps the API's spelling. */
type Separator = "" | "_" | "-";

/** The rows, with their names as a front end spells them. With a `format`, only those that it can follow. */
export function stepOptionRows(
  separator: Separator,
  format?: Target,
): [spelled: string, row: OptionRow, name: string][] {
  const rows = (Object.entries(ROWS) as [string, OptionRow][]).filter(([, row]) => !format || !row.obstacle?.(format));
  const spell = (name: string): string => name.replaceAll(/[A-Z]/g, (letter) => separator + letter.toLowerCase());
  return rows.map(([name, row]) => [separator ? spell(name) : name, row, name]);
}

export function stepOptionSchemas(separator: Separator, format?: Target): v.ObjectEntries {
  return Object.fromEntries(stepOptionRows(separator, format).map(([name, { schema }]) => [name, v.optional(schema)]));
}

/** Picks them out of a front end's values. `noun` is what messages call the format. */
export function stepOptionsIn(values: object, separator: Separator, format: Target, noun: string): UserOptions {
  const given = stepOptionRows(separator).flatMap(([spelled, row, name]) => {
    const value = (values as Record<string, unknown>)[spelled];
    if (value === undefined || value === false) return [];
    const [obstacle, checked] = [row.obstacle?.(format), v.safeParse(row.schema, value)];
    if (obstacle) throw new UsageError(`a ${noun} ${obstacle}`);
    if (!checked.success) throw new UsageError(`--${spelled} ${describeIssue(checked.issues[0])}`);
    return [[name, checked.output]];
  });
  return Object.fromEntries(given);
}
