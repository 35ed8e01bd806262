import * as v from "valibot";
import { quote } from "./errors.ts";
import { timeSlip } from "./slips.ts";

/** Permission bits from octal text: `755`, `0755` or `0o755`. */
export const modeSchema = v.pipe(
  v.string((issue) => `a mode is octal text such as "0755", not ${issue.received}`),
  v.regex(
    /^(?:0o)?0*(?:1[0-7]|4)?[0-7]{1,4}$/,
    (issue) => `a mode is octal text such as "0755", not ${quote(issue.input)}`,
  ),
  // A mode such as 0100644 carries the file's type, which the entry already has.
  v.transform((text) => Number.parseInt(text.replace("0o", ""), 8) & 0o7777),
);

export const idSchema = v.pipe(v.number(), v.integer(), v.minValue(0), v.maxValue(2 ** 32 - 1));

export const secondsSchema = v.pipe(v.number(), v.safeInteger());

/** Text for a field of a binary header, where a NUL would end it early. */
export const headerTextSchema = v.pipe(v.string(), v.excludes("\0", "must not hold a NUL character"));

/** A JSON object as a Map. valibot's own records drop keys such as `constructor`, which is a fine file name. */
export function mapSchema<Value extends v.GenericSchema>(
  value: Value,
): v.GenericSchema<unknown, Map<string, v.InferOutput<Value>>> {
  const isObject = (input: unknown): boolean => typeof input === "object" && input !== null && !Array.isArray(input);
  return v.pipe(
    v.custom<object>(isObject, (issue) => `expected a dict, not ${issue.received}`),
    v.transform((object) => new Map<string, v.InferInput<Value>>(Object.entries(object))),
    v.map(v.string(), value),
  );
}

/** What is wrong and where, as in `modes.bin/app: a mode is octal text`. */
export function describeIssue(issue: v.BaseIssue<unknown>): string {
  const where = issue.path?.map((step) => String(step.key)).join(".");
  if (!where) return issue.message;
  if (issue.expected === "never") return `${where} is unknown`;
  return issue.input === undefined ? `${where} is missing` : `${where}: ${issue.message}`;
}

export const switchSchema = v.optional(v.boolean());

export const bytesSchema = v.union([v.string(), v.instance(Uint8Array)], "expected a string or a Uint8Array");

/** Refuses what `slip` finds a sentence for. */
export function withoutSlip<Input>(slip: (value: Input) => string | undefined) {
  return v.check<Input, (issue: v.CheckIssue<Input>) => string>(
    (value) => slip(value) === undefined,
    ({ input }) => slip(input)!,
  );
}

export const timeSchema = v.pipe(
  v.number(({ input, received }) => {
    const hint = input instanceof Date ? "; give Math.floor(date.getTime() / 1000)" : "";
    return `expected seconds since 1970, not ${received}${hint}`;
  }),
  withoutSlip(timeSlip),
  v.integer(({ input }) => `expected whole seconds, not ${input}; round it with Math.floor`),
);

/** The checks of an object, one for each key of its type: the compiler finds a key that either lacks. */
export type SchemasOf<Type> = Record<keyof Type, v.GenericSchema>;
