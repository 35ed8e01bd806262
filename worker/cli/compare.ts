import type { Entry } from "../model/entry.ts";
import { quote } from "../common/errors.ts";
import { decodeName } from "../common/text.ts";
import type { Archive, Member } from "../packaging/reading/archive.ts";
import { stripComponentsOf } from "../packaging/reading/selection.ts";
import type { Request } from "../runtime/request.ts";
import {
  describeDevice,
  describeMode,
  describeOwner,
  describeSize,
  describeTime,
} from "../packaging/reading/describe.ts";

export const IGNORABLE = ["mode", "owner", "mtime", "order", "fields", "encoding"] as const;
type Ignored = ReadonlySet<(typeof IGNORABLE)[number]>;

export interface Difference {
  readonly kind:
    | "format"
    | "compression"
    | "field"
    | "entry"
    | "type"
    | "content"
    | "target"
    | "device"
    | "mode"
    | "owner"
    | "mtime"
    | "pax record"
    | "attribute"
    | "stored name"
    | "method"
    | "order"
    | "encoding";
  /** The entry, if the difference is one entry's. */
  readonly path?: string;
  /** Which field, pax record or attribute. */
  readonly key?: string | undefined;
  /** The value in each archive, or null where it has none. For an entry that is its type, and for content its size. */
  readonly first?: string | number | null;
  readonly second?: string | number | null;
  /** Of a file that only one archive has. */
  readonly size?: number | undefined;
  /** Where the bytes first differ, counted from 1. */
  readonly byte?: number;
  readonly line?: number;
  /** In words, without the path. */
  readonly text: string;
}

/** The further times that GNU tar and bsdtar store in the pax format. */
const TIME_RECORDS = new Set(["atime", "ctime", "LIBARCHIVE.creationtime"]);
const NEWLINE = 10;
const EMPTY = Buffer.alloc(0);

async function nextPiece(pieces: AsyncIterator<Buffer>): Promise<Buffer> {
  for (;;) {
    const next = await pieces.next();
    if (next.done) return EMPTY;
    if (next.value.length > 0) return next.value;
  }
}

function countNewlines(bytes: Buffer): number {
  let count = 0;
  for (let at = bytes.indexOf(NEWLINE); at !== -1; at = bytes.indexOf(NEWLINE, at + 1)) count++;
  return count;
}

/** Where two streams part, counted from 1 as `cmp` does. */
async function firstDifference(first: AsyncIterable<Buffer>, second: AsyncIterable<Buffer>) {
  const [left, right] = [first[Symbol.asyncIterator](), second[Symbol.asyncIterator]()];
  const place = { byte: 1, line: 1 };
  let [a, b]: [Buffer, Buffer] = [EMPTY, EMPTY];
  try {
    for (;;) {
      if (a.length === 0) a = await nextPiece(left);
      if (b.length === 0) b = await nextPiece(right);
      const length = Math.min(a.length, b.length);
      if (length === 0) return a.length === b.length ? undefined : place;
      const same = a.compare(b, 0, length, 0, length) === 0 ? length : a.findIndex((byte, at) => byte !== b[at]);
      place.byte += same;
      place.line += countNewlines(a.subarray(0, same));
      if (same < length) return place;
      [a, b] = [a.subarray(length), b.subarray(length)];
    }
  } finally {
    await Promise.all([left.return?.(), right.return?.()]);
  }
}

function change(kind: Difference["kind"], a: string | undefined, b: string | undefined): Difference[] {
  return a === b
    ? []
    : [{ kind, first: a ?? null, second: b ?? null, text: `${kind} ${a ?? "(none)"} -> ${b ?? "(none)"}` }];
}

/** Of a text of several lines, such as a script, only the first line that differs is shown. */
function describeTexts(what: string, a: string | undefined, b: string | undefined): string {
  const show = (text: string | undefined) => (text === undefined ? "(none)" : quote(text));
  const [linesOfA, linesOfB] = [a?.split("\n") ?? [], b?.split("\n") ?? []];
  if (a !== undefined && b !== undefined && linesOfA.length + linesOfB.length > 2) {
    const found = linesOfA.findIndex((line, index) => line !== linesOfB[index]);
    const index = found === -1 ? linesOfA.length : found;
    return describeTexts(`${what} line ${index + 1}`, linesOfA[index], linesOfB[index]);
  }
  return `${what} ${show(a)} -> ${show(b)}`;
}

function textChange(
  kind: Difference["kind"],
  a: string | undefined,
  b: string | undefined,
  key?: string,
): Difference[] {
  if (a === b) return [];
  const text = describeTexts(key === undefined ? kind : `${kind} ${key}`, a, b);
  return [{ kind, key, first: a ?? null, second: b ?? null, text }];
}

function mapChanges(
  kind: Difference["kind"],
  a: ReadonlyMap<string, string>,
  b: ReadonlyMap<string, string>,
): Difference[] {
  const keys = new Set([...a.keys(), ...b.keys()]);
  return [...keys].flatMap((key) => textChange(kind, a.get(key), b.get(key), key));
}

function textMap(record: Readonly<Record<string, unknown>> = {}): Map<string, string> {
  const asText = (value: unknown) => (typeof value === "string" ? value : JSON.stringify(value));
  return new Map(Object.entries(record).map(([name, value]) => [name, asText(value)]));
}

function paxRecordsOf({ pax = {} }: Entry, ignored: Ignored): Map<string, string> {
  const records = Object.entries(pax).filter(([key]) => !(ignored.has("mtime") && TIME_RECORDS.has(key)));
  return new Map(records.map(([key, bytes]) => [key, decodeName(Buffer.from(bytes, "latin1"))]));
}

function withoutLead(name: string): string {
  return name.replace(/^(\.?\/)+/, "");
}

/** A hard link's target is a name in the archive, and is spelled as those are. */
function targetOf({ type, target }: Entry, ignored: Ignored): string | undefined {
  return type === "hardlink" && ignored.has("encoding") ? withoutLead(target!) : target;
}

async function contentChange(a: Member, b: Member): Promise<Difference[]> {
  const place = await firstDifference(a.read(), b.read());
  if (place === undefined) return [];
  const sizes = a.size === b.size ? "" : `; size ${a.size} -> ${b.size}`;
  const text = `content differs at byte ${place.byte}, line ${place.line}${sizes}`;
  return [{ kind: "content", first: a.size, second: b.size, ...place, text }];
}

async function memberChanges(first: Member, second: Member, ignored: Ignored): Promise<Difference[]> {
  const [a, b] = [first.entry, second.entry];
  if (a.type !== b.type) return change("type", a.type, b.type);
  // Only a zip's members have a method, and they have no owner.
  const zipCount = [first, second].filter(({ method }) => method !== undefined).length;
  return [
    ...(a.type === "file" ? await contentChange(first, second) : []),
    ...textChange("target", targetOf(a, ignored), targetOf(b, ignored)),
    ...change("device", describeDevice(a), describeDevice(b)),
    ...(ignored.has("mode") ? [] : change("mode", describeMode(a), describeMode(b))),
    ...(ignored.has("owner") || zipCount > 0 ? [] : change("owner", describeOwner(a), describeOwner(b))),
    ...(ignored.has("mtime") ? [] : change("mtime", describeTime(a), describeTime(b))),
    ...mapChanges("pax record", paxRecordsOf(a, ignored), paxRecordsOf(b, ignored)),
    ...mapChanges("attribute", textMap(a.attributes), textMap(b.attributes)),
    ...(ignored.has("encoding") ? [] : textChange("stored name", a.path, b.path)),
    ...(ignored.has("encoding") || zipCount < 2 ? [] : change("method", first.method, second.method)),
  ];
}

/** Keyed so that "./a", "/a" and "a" meet, and so that a name stored twice is compared twice. */
function byName({ members }: Archive): Map<string, Member> {
  const named = new Map<string, Member>();
  const counts = new Map<string, number>();
  for (const member of members) {
    const name = withoutLead(member.entry.path) || ".";
    const count = (counts.get(name) ?? 0) + 1;
    counts.set(name, count);
    named.set(count === 1 ? name : `${name} (copy ${count})`, member);
  }
  return named;
}

function orderChange(a: ReadonlyMap<string, Member>, b: ReadonlyMap<string, Member>): Difference[] {
  const inA = [...a.keys()].filter((name) => b.has(name));
  const inB = [...b.keys()].filter((name) => a.has(name));
  const index = inA.findIndex((name, at) => name !== inB[at]);
  if (index === -1) return [];
  const [first, second] = [inA[index]!, inB[index]!];
  return [{ kind: "order", first, second, text: `order: ${first} comes before ${second} only in the first` }];
}

async function entryChanges(request: Request, a: Archive, b: Archive, ignored: Ignored): Promise<Difference[]> {
  const [inA, inB] = [byName(a), byName(b)];
  const differences: Difference[] = [];
  const onlyIn = ({ path }: Archive, name: string): Difference => {
    const [first = null, second = null] = [inA.get(name)?.entry.type, inB.get(name)?.entry.type];
    const size = (first ?? second) === "file" ? (inA.get(name) ?? inB.get(name))!.size : undefined;
    const text = `only in ${path}${size === undefined ? "" : ` (${describeSize(size)})`}`;
    return { path: name, kind: "entry", first, second, size, text };
  };
  for (const [name, member] of inA) {
    await request.clock.checkpoint();
    const other = inB.get(name);
    const changes = other === undefined ? [onlyIn(a, name)] : await memberChanges(member, other, ignored);
    for (const difference of changes) differences.push({ path: name, ...difference });
  }
  for (const name of inB.keys()) if (!inA.has(name)) differences.push(onlyIn(b, name));
  return ignored.has("order") ? differences : differences.concat(orderChange(inA, inB));
}

/** Why two archives differ. With nothing ignored, there is no reason only if their bytes are equal. */
export async function compareArchives(
  request: Request,
  a: Archive,
  b: Archive,
  ignored: Ignored,
  areNamesWhole = true,
): Promise<Difference[]> {
  const place = await firstDifference(a.read(), b.read());
  if (place === undefined) return [];
  const differences = [
    ...(ignored.has("encoding") ? [] : change("format", a.format, b.format)),
    ...(ignored.has("encoding") ? [] : change("compression", a.codec, b.codec)),
    ...(ignored.has("fields") ? [] : mapChanges("field", a.fields, b.fields)),
    ...(await entryChanges(request, a, b, ignored)),
  ];
  // An ignored difference changes the bytes too, so only a full comparison can blame the encoding.
  if (differences.length === 0 && ignored.size === 0 && areNamesWhole) {
    const text = `the entries are the same, but their encoding (headers or compression) differs at byte ${place.byte}`;
    return [{ kind: "encoding", byte: place.byte, text }];
  }
  return differences;
}

/** Without the first `count` parts of each name. An entry that has no more is left out. */
export function withoutComponents(archive: Archive, count: number): Archive {
  const members = archive.members.flatMap((member): Member[] => {
    const { entry, size, method } = member;
    const strip = (name: string): string => stripComponentsOf(name, count, entry.origin);
    const [path, target] = [strip(entry.path), entry.type === "hardlink" ? strip(entry.target!) : entry.target];
    return path === "" ? [] : [{ entry: { ...entry, path, target }, size, method, read: () => member.read() }];
  });
  return { ...archive, members };
}

/** The number of files, and how many bytes the second archive has more for them. */
export function totalsOf(differences: readonly Difference[]) {
  const sum = (sizes: number[]) => ({ files: sizes.length, bytes: sizes.reduce((total, size) => total + size, 0) });
  const lone = differences.filter(({ size }) => size !== undefined);
  const changed = differences.filter(({ kind }) => kind === "content");
  return {
    added: sum(lone.filter(({ first }) => first === null).map(({ size }) => size!)),
    removed: sum(lone.filter(({ second }) => second === null).map(({ size }) => -size!)),
    changed: sum(changed.map(({ first, second }) => Number(second) - Number(first))),
  };
}
