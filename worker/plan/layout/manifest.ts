// Reads the manifest, whose format is in docs/manifest.md.
import * as v from "valibot";
import type { Attributes, Content, Entry } from "../../model/entry.ts";
import { PackagingError, failure, quote } from "../../common/errors.ts";
import { LIMITS, checkEntryCount } from "../../common/limits.ts";
import { describeIssue } from "../../common/schema.ts";
import { decodeText, linesOf } from "../../common/text.ts";
import { type Role, ROLE_KEY, roleSchema } from "../../model/roles.ts";
import { cacheKind } from "../../runtime/cache-kind.ts";
import { holdsLines, readLines } from "../../runtime/lines.ts";
import type { Request } from "../../runtime/request.ts";
import { type Settings, checkAttributes } from "./attributes.ts";
import { withOlderRole } from "./older-roles.ts";

const VERSION = 1;
const TYPES = ["file", "tree", "dir", "symlink"] as const;
const TEXT_KEYS = new Set(["type", "dest", "src", "target", "origin"]);

const globsSchema = v.optional(v.array(v.string()), []);
const unpackSchema = v.strictObject({
  strip_prefix: v.optional(v.string(), ""),
  include: globsSchema,
  exclude: globsSchema,
});

/** Which members to take from an archive. */
export type Unpack = v.InferOutput<typeof unpackSchema>;

/** A line of a manifest. */
export interface Declaration {
  readonly type: (typeof TYPES)[number];
  readonly dest: string;
  /** A file without one is empty. A symlink with one has that link's text. */
  readonly src?: string | undefined;
  readonly target?: string | undefined;
  readonly origin?: string | undefined;
  readonly attributes?: Attributes | undefined;
  /** Makes a tree of the archive at `src`. */
  readonly unpack?: Unpack | undefined;
  /** The `src` of this file comes from `declare_symlink`. */
  readonly unresolved?: boolean | undefined;
}

export interface OpenedArchive {
  /** With clean paths, each once. A hard link names an earlier file. */
  readonly members: readonly Entry[];
  readonly hasOwnerNames: boolean;
  readonly hasOwnerIds: boolean;
}

/** A checked declaration. It may be cached, so it is never changed. */
export interface Declared extends Declaration {
  readonly origin: string;
  readonly attributes: Attributes;
  readonly settings: Settings;
  readonly role?: Role | undefined;
  /** Of a file without `src`. The API and archives give one. */
  readonly content?: Content | undefined;
  /** Of an archive to `unpack`, once it has been read. */
  readonly archive?: OpenedArchive | undefined;
}

type CheckedAttributes = Pick<Declared, "attributes" | "settings" | "role">;

function isObject(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

// By hand, because a schema library takes several times as long as JSON.parse does for each line.
function checkShape(value: unknown): asserts value is Declaration {
  if (!isObject(value)) throw new PackagingError("expected a JSON object");
  for (const key in value) {
    if (key === "attributes") {
      if (!isObject(value[key])) throw new PackagingError("attributes must be a JSON object");
    } else if (key === "unpack") {
      if (value["type"] !== "tree") throw new PackagingError("only a tree takes unpack");
      const checked = v.safeParse(unpackSchema, value[key], { abortEarly: true });
      if (!checked.success) throw new PackagingError(`unpack: ${describeIssue(checked.issues[0])}`);
      value[key] = checked.output;
    } else if (key === "unresolved") {
      if (value["type"] !== "file" || value[key] !== true) throw new PackagingError("only a file can be unresolved");
    } else if (!TEXT_KEYS.has(key)) {
      throw new PackagingError(`the key ${quote(key)} is unknown`);
    } else if (typeof value[key] !== "string") {
      throw new PackagingError(`${key} must be text`);
    }
  }
  const { type, dest, src, target } = value;
  if (!TYPES.some((known) => known === type)) throw new PackagingError(`type must be one of ${TYPES.join(", ")}`);
  if (dest === undefined) throw new PackagingError("dest is missing");
  if (src === "" || (typeof src === "string" && src.includes("\0"))) throw new PackagingError("src is not a path");
  if (type === "tree" && src === undefined) throw new PackagingError("a tree needs a src");
  if (type === "dir" && src !== undefined) throw new PackagingError("a dir takes no src");
  if (type !== "symlink" && target !== undefined) throw new PackagingError("only a symlink takes a target");
  if (type === "symlink" && (src === undefined) === (target === undefined)) {
    throw new PackagingError("a symlink needs either a target or a src");
  }
}

function checkAll({ [ROLE_KEY]: given, ...attributes }: Attributes): CheckedAttributes {
  const role = given === undefined || given === null ? undefined : v.safeParse(roleSchema, given, { abortEarly: true });
  if (role && !role.success) throw new PackagingError(`${ROLE_KEY}: ${describeIssue(role.issues[0])}`);
  return { attributes, settings: checkAttributes(attributes), role: role?.output };
}

/** `known` lets the many entries with one set of attributes share it. */
export function declare(declaration: Declaration, known: Map<string, CheckedAttributes> = new Map()): Declared {
  const { type, dest, src, target, unpack, unresolved, origin = src ?? dest, attributes = {} } = declaration;
  const text = declaration.attributes ? JSON.stringify(attributes) : "";
  let checked = known.get(text);
  try {
    if (!checked) known.set(text, (checked = checkAll(attributes)));
  } catch (error) {
    throw failure(`${quote(dest)} from ${origin}`, error);
  }
  const { settings, role } = checked;
  return { type, dest, src, target, unpack, unresolved, origin, attributes: checked.attributes, settings, role };
}

function checkVersion(header: unknown): void {
  const version = isObject(header) ? header["version"] : undefined;
  if (typeof version !== "number") throw new PackagingError(`a manifest starts with {"version":${VERSION}}`);
  if (version !== VERSION) throw new PackagingError(`this release reads version ${VERSION}, not ${version}`);
}

/** `name` is what messages call the manifest. */
export async function parseManifest(request: Request, text: Buffer | string, name: string): Promise<Declared[]> {
  const declared: Declared[] = [];
  const known = new Map<string, CheckedAttributes>();
  const libdirs = new Set<string>();
  let lineNumber = 0;
  let hasHeader = false;
  for (const line of linesOf(typeof text === "string" ? text : decodeText(text, name))) {
    if (++lineNumber % 256 === 0) await request.clock.checkpoint();
    if (line.trim() === "") continue;
    try {
      if (line.length > LIMITS.manifestLineBytes) {
        throw new PackagingError(`it is longer than the limit of ${LIMITS.manifestLineBytes} bytes`);
      }
      const value: unknown = JSON.parse(line);
      if (hasHeader) {
        checkShape(value);
        const attributes = value.attributes && withOlderRole(value.attributes, libdirs);
        const declaration = attributes === value.attributes ? value : { ...value, attributes };
        checkEntryCount(declared.push(declare(declaration, known)), "the manifest");
      } else {
        checkVersion(value);
        hasHeader = true;
      }
    } catch (error) {
      throw failure(`${name}, line ${lineNumber}`, error);
    }
  }
  if (!hasHeader) throw new PackagingError(`${name} is empty; a manifest starts with {"version":${VERSION}}`);
  return declared;
}

const MANIFESTS = cacheKind<readonly Declared[]>("manifest");

/**
 * `source` is a flag that holds or names a manifest. It is read at once, and parsed when the result is called: a plan
 * that was kept needs no declarations.
 */
export function openManifest(request: Request, source: string, name?: string): () => Promise<readonly Declared[]> {
  const isInline = holdsLines(source);
  // Its bytes are hashed right here, so it cannot go stale as a file that it names could.
  if (!isInline) request.inputs.admit(source);
  const text = isInline ? source : request.disk.readFile(source);
  const parse = (): Promise<readonly Declared[]> =>
    parseManifest(request, isInline ? readLines(request, source) : text, name ?? (isInline ? "the manifest" : source));
  return () => request.memory.parsed(MANIFESTS, text, parse);
}
