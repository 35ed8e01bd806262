import { tmpdir } from "node:os";
import { join } from "node:path";
import type { Content } from "../../model/entry.ts";
import { PackagingError, quote } from "../../common/errors.ts";
import type { Sink } from "../../common/sink.ts";
import type { Request } from "../../runtime/request.ts";
import { type Replacement, createRewriter } from "./rewrite.ts";
import { parseStatusTime, type Status } from "./status.ts";

/** The workspace status as one request sees it: the real one if stamped, else `stamp_defaults`. */
export interface Stamps {
  readonly active: boolean;
  /** The time of entries that have none of their own. */
  readonly mtime: number | undefined;
  /** With further keys of the packager's own. One that the user has too keeps the user's value. */
  withKeys(keys: Readonly<Record<string, string>>): Stamps;
  /** Fills the keys that rules/private/stamping/variables.bzl marked. `what` names the text in messages. */
  fill(text: string, what: string): string;
  /** `fill` for a path in the package, to which a value must add no `..`. */
  fillPath(text: string, what: string): string;
  /** `fillPath` for a link's target, which a value must not make absolute either. */
  fillLinkTarget(text: string, what: string): string;
  /** Fills each unmarked `{KEY}` that has a value. */
  fillKnown(text: string): string;
  /** Fills each `{{KEY}}` that has a value. */
  fillDoubled(text: string): string;
  /** A file's content with `{{KEY}}` filled. */
  stampContent(request: Request, content: Content): Promise<Content>;
}

export interface StampSource {
  readonly active: boolean;
  readonly values: Status;
  readonly mtimeFrom?: string | undefined;
  /** Whether only `mtimeFrom` makes a stamp change the times. */
  readonly keepsTimes?: boolean | undefined;
  readonly fixedMtime?: number | undefined;
  /** An output of the request. Stamped files wait in scratch files beside it. */
  readonly scratchBeside?: string | undefined;
}

const MAX_KEY_LENGTH = 256;
const MARKED_KEY = /\0\{([^{}?]+)(\??)\}/g;
const DOUBLED_KEY = new RegExp(String.raw`\{\{([^\s{}]{1,${MAX_KEY_LENGTH}})\}\}`, "g");

/** Keys that cannot be meant as text. The same list stands in rules/private/stamping/variables.bzl. */
const SURE_KEY = /^(STABLE|BUILD)_[\w.-]*$/;

/** The text without its marks, for messages. */
export function asWritten(text: string): string {
  return text.replace(MARKED_KEY, "{$1}");
}

function fillKnown(status: Status, text: string, keys: RegExp): string {
  return text.replace(keys, (whole, key: string) => status.get(key) ?? whole);
}

/** Fills each `{{KEY}}` that has a value. */
export function fillDoubled(status: Status, text: string): string {
  return fillKnown(status, text, DOUBLED_KEY);
}

function noValue({ active, values }: StampSource, key: string, what: string): PackagingError {
  const keys = [...values.keys()].toSorted().join(", ") || "none";
  const cause = active
    ? `is not in the workspace status, whose keys are: ${keys}`
    : `has no value: the target is not stamped, and the keys of stamp_defaults are: ${keys}`;
  return new PackagingError(`${what}: the key ${key} ${cause}`);
}

function countParentSteps(path: string): number {
  return path.split(/[/\\]/).filter((segment) => segment === "..").length;
}

function strayed(text: string, filled: string, what: string, deed: string): PackagingError {
  return new PackagingError(
    `${what} ${quote(asWritten(text))} becomes ${quote(filled)}: a status value may not ${deed}, ` +
      "since that can lead outside the package",
  );
}

function timeOf(source: StampSource): number | undefined {
  const key = source.mtimeFrom ?? (source.active && !source.keepsTimes ? "BUILD_TIMESTAMP" : undefined);
  if (key === undefined) return undefined;
  const value = source.values.get(key);
  if (value === undefined && source.active) throw noValue(source, key, "cannot set the time of entries");
  return value === undefined ? undefined : parseStatusTime(key, value);
}

function doubledKeys(source: StampSource, what: string, onMatch: () => void): Replacement {
  return (spell) => {
    const values = new Map([...source.values].map(([key, value]) => [spell(key), spell(value)]));
    const pattern = new RegExp(DOUBLED_KEY);
    return {
      longest: MAX_KEY_LENGTH + "{{}}".length,
      next(units, from) {
        pattern.lastIndex = from;
        for (let match; (match = pattern.exec(units));) {
          const [{ length }, key = ""] = match;
          const replacement = values.get(key);
          if (replacement !== undefined) {
            onMatch();
            return { at: match.index, length, replacement };
          }
          if (SURE_KEY.test(key)) throw noValue(source, key, what);
        }
        return undefined;
      },
    };
  };
}

async function stampContent(source: StampSource, request: Request, content: Content): Promise<Content> {
  const name = "path" in content ? content.path : "a stamped file";
  let changes = false;
  const replacement = doubledKeys(source, `cannot stamp ${name}`, () => (changes = true));

  async function rewriteTo(sink: Sink): Promise<void> {
    const rewriter = createRewriter(name, [replacement], sink);
    await request.disk.copy(content, rewriter);
    rewriter.end();
  }

  // A dry run first: of a stamped tree, most files hold no key and need no copy.
  await rewriteTo({ write() {} });
  if (!changes) return content;
  const scratch = request.outputs.createScratch(source.scratchBeside ?? join(tmpdir(), "stamped"));
  await rewriteTo(scratch);
  scratch.close();
  return scratch.content();
}

export function createStamps(source: StampSource): Stamps {
  const { active, values } = source;

  function fill(text: string, what: string): string {
    if (!text.includes("\0")) return text;
    return text.replace(MARKED_KEY, (_, key: string, mayBeText: string) => {
      const value = values.get(key) ?? (mayBeText ? `{${key}}` : undefined);
      if (value === undefined) throw noValue(source, key, `${what} ${quote(asWritten(text))}`);
      return value;
    });
  }

  function fillPath(text: string, what: string): string {
    const path = fill(text, what);
    if (path !== text && countParentSteps(path) > countParentSteps(text)) {
      throw strayed(text, path, what, 'add ".." to a path');
    }
    return path;
  }

  function fillLinkTarget(text: string, what: string): string {
    const target = fillPath(text, what);
    if (target.startsWith("/") && !text.startsWith("/")) throw strayed(text, target, what, "make a link absolute");
    return target;
  }

  return {
    active,
    mtime: source.fixedMtime ?? timeOf(source),
    withKeys: (keys) => createStamps({ ...source, values: new Map([...Object.entries(keys), ...values]) }),
    fill,
    fillPath,
    fillLinkTarget,
    fillKnown: (text) => fillKnown(values, text, /\{([^{}]+)\}/g),
    fillDoubled: (text) => fillDoubled(values, text),
    stampContent: (request, content) => stampContent(source, request, content),
  };
}

export const NO_STAMPS: Stamps = createStamps({ active: false, values: new Map() });
