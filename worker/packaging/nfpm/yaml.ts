import * as v from "valibot";
import { isNode, LineCounter, parseDocument } from "yaml";
import { failure, PackagingError } from "../../common/errors.ts";

const MAX_PROBLEMS_SHOWN = 20;

/** A key without a value is the same as no key. */
function withoutNulls(value: unknown): unknown {
  if (Array.isArray(value)) return value.map((item) => withoutNulls(item) ?? "");
  if (typeof value !== "object" || value === null) return value;
  const given = Object.entries(value).filter(([, item]) => item !== null);
  return Object.fromEntries(given.map(([key, item]) => [key, withoutNulls(item)]));
}

/** A mapping whose keys are all optional. Every other key is named, where valibot's own would stop at the first. */
export function section<const Entries extends v.ObjectEntries>(entries: Entries) {
  const known = v.partial(v.object(entries));
  const isMapping = (input: unknown) => typeof input === "object" && !Array.isArray(input);
  return v.pipe(
    v.custom<object>(isMapping, "expected keys and their values"),
    v.objectWithRest(known.entries, v.never()),
  ) as unknown as v.GenericSchema<unknown, v.InferOutput<typeof known>>;
}

function describe(issue: v.BaseIssue<unknown>, keys: readonly unknown[]): string {
  const where = keys.map((key) => (typeof key === "number" ? `[${key}]` : `.${String(key)}`)).join("");
  if (issue.expected === "never") return `the key ${where.replace(/^\./, "")} is not supported`;
  const kind = { string: "text", array: "a list" }[issue.type];
  return `${where.replace(/^\./, "") || "the file"}: ${kind ? `expected ${kind}` : issue.message}`;
}

/** Every scalar is read as the text that was written, so that the version 1.10 and the mode 0644 stay what they are. */
export function readYaml<Output>(text: string, name: string, schema: v.GenericSchema<unknown, Output>): Output {
  const lineCounter = new LineCounter();
  const options = { schema: "failsafe", merge: true, prettyErrors: false, logLevel: "error", lineCounter } as const;
  const document = parseDocument(text, { ...options, customTags: ["null"] });
  const at = (offset: number): string => `${name}, line ${lineCounter.linePos(offset).line}`;
  const [error] = document.errors;
  if (error) {
    const cause = error.code === "MULTIPLE_DOCS" ? "a second document begins; give each package a file" : error.message;
    throw new PackagingError(`${at(error.pos[0])}: ${cause}`);
  }
  let value: unknown;
  try {
    value = withoutNulls(document.toJS({ maxAliasCount: 10_000 }));
  } catch (cause) {
    throw failure(name, cause);
  }
  if (value === null) throw new PackagingError(`${name} is empty`);
  const checked = v.safeParse(schema, value);
  if (checked.success) return checked.output;
  const [first = "", ...details] = checked.issues.slice(0, MAX_PROBLEMS_SHOWN).map((issue) => {
    const keys = issue.path?.map(({ key }) => key) ?? [];
    const node = document.getIn(keys, true);
    return `${isNode(node) && node.range ? at(node.range[0]) : name}: ${describe(issue, keys)}`;
  });
  throw new PackagingError(first, { details });
}
