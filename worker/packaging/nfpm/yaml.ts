import * as v from "valibot";
import { type ErrorCode, isNode, LineCounter, parseDocument } from "yaml";
import { failure, PackagingError } from "../../common/errors.ts";

const MAX_PROBLEMS_SHOWN = 20;
const KEYS_OF_ANY_SECTION = new Set<unknown>();

/** A key without a value is the same as no key. */
function withoutNulls(value: unknown): unknown {
  if (Array.isArray(value)) return value.map((item) => withoutNulls(item) ?? "");
  if (typeof value !== "object" || value === null) return value;
  const given = Object.entries(value).filter(([, item]) => item !== null);
  return Object.fromEntries(given.map(([key, item]) => [key, withoutNulls(item)]));
}

/** A mapping whose keys are all optional. Every other key is named, where valibot's own would stop at the first. */
export function section<const Entries extends v.ObjectEntries>(entries: Entries) {
  for (const key of Object.keys(entries)) KEYS_OF_ANY_SECTION.add(key);
  const known = v.partial(v.object(entries));
  const isMapping = (input: unknown) => typeof input === "object" && !Array.isArray(input);
  return v.pipe(
    v.custom<object>(isMapping, "expected keys and their values"),
    v.objectWithRest(known.entries, v.never()),
  ) as unknown as v.GenericSchema<unknown, v.InferOutput<typeof known>>;
}

function describe(issue: v.BaseIssue<unknown>, keys: readonly unknown[]): string {
  const where = keys.map((key) => (typeof key === "number" ? `[${key}]` : `.${String(key)}`)).join("");
  if (issue.expected === "never") {
    const hint = KEYS_OF_ANY_SECTION.has(keys.at(-1)) ? " there; check its indent" : "";
    return `the key ${where.replace(/^\./, "")} is not supported${hint}`;
  }
  const kind = { string: "text", array: "a list" }[issue.type];
  return `${where.replace(/^\./, "") || "the file"}: ${kind ? `expected ${kind}` : issue.message}`;
}

const BAD_INDENT = "the line, or the one before it, is not indented as it should be";
const CAUSES: Partial<Record<ErrorCode, string>> = {
  MULTIPLE_DOCS: "a second document begins; give each package a file",
  BAD_INDENT,
  BLOCK_AS_IMPLICIT_KEY: `${BAD_INDENT}, or a text with ": " in it lacks its quotes`,
  MULTILINE_IMPLICIT_KEY: "a text goes on here without an indent, or a key lacks its colon",
};

function parse(text: string) {
  const lineCounter = new LineCounter();
  const options = { schema: "failsafe", merge: true, prettyErrors: false, logLevel: "error", lineCounter } as const;
  return { document: parseDocument(text, { ...options, customTags: ["null"] }), lineCounter };
}

const BLOCK_SCALAR = String.raw`[|>][-+\d]*[ \t]*(?:#.*)?(?:\n(?:\1[ ].*|[ \t]*$))*`;
const QUOTED = String.raw`"(?:[^"\\]|\\[^])*"|'(?:[^']|'')*'`;
const VALUE = new RegExp(
  String.raw`^( *)((?:- +)*(?:[^\s#'"][^:\n]*:[ \t]+)?)(?:${BLOCK_SCALAR}|(${QUOTED}|\[[^\]]*\]|\{[^{}]*\}))`,
  "gm",
);

/** nfpm's parser lets a quoted text or a list in brackets go on at any column. The standard wants an indent. */
function indented(text: string): string {
  return text.replace(VALUE, (whole, indent: string, key: string, value?: string) =>
    value === undefined ? whole : indent + key + value.replaceAll("\n", `\n${" ".repeat(indent.length + key.length)}`),
  );
}

/** Every scalar is read as the text that was written, so that the version 1.10 and the mode 0644 stay what they are. */
export function readYaml<Output>(text: string, name: string, schema: v.GenericSchema<unknown, Output>): Output {
  const asWritten = parse(text);
  const { document, lineCounter } = asWritten.document.errors.length > 0 ? parse(indented(text)) : asWritten;
  const space = /^[ \t]*(?:- )*(?:[\w-]+:)?[\u00a0\u2007\u202f\u3000]/m.exec(text);
  const blameSpace = (): void => {
    if (!space) return;
    const line = text.slice(0, space.index).split("\n").length;
    throw new PackagingError(
      `${name}, line ${line}: it has a no-break space, which YAML takes for text; type a plain one`,
    );
  };
  const at = (offset: number): string => `${name}, line ${lineCounter.linePos(offset).line}`;
  const [error] = document.errors;
  if (error) {
    blameSpace();
    const cause = CAUSES[error.code] ?? error.message;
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
  blameSpace();
  if (typeof value === "object" && "nfpms" in value!) {
    throw new PackagingError(
      `${name} is a goreleaser file; put one item of its nfpms in a file of its own, as nfpm.yaml`,
    );
  }
  const [first = "", ...details] = checked.issues.slice(0, MAX_PROBLEMS_SHOWN).map((issue) => {
    const keys = issue.path?.map(({ key }) => key) ?? [];
    const node = document.getIn(keys, true);
    return `${isNode(node) && node.range ? at(node.range[0]) : name}: ${describe(issue, keys)}`;
  });
  throw new PackagingError(first, { details });
}
