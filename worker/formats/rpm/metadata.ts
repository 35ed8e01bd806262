import type { CodecName } from "../../codecs/codec.ts";
import { failure, PackagingError, quote } from "../../common/errors.ts";
import { architectureProblem } from "./architecture.ts";
import { binary, type Header, integers, text, texts, TYPE, UINT32_MAX, type Value } from "./header.ts";
import type { Relation } from "./relations.ts";
import { type RelationKind, SCRIPTLET_NAMES, SCRIPTLETS, TAG } from "./tags.ts";
import { addTriggers } from "./triggers.ts";
import type { CustomTag, RpmMetadata as PublishedMetadata, Scriptlet, ScriptletName } from "./types.ts";

/** Each item is one relation or several, as in a spec file: "bash >= 4", "(a or b)". */
export type RpmRelations = Pick<PublishedMetadata, RelationKind>;

export interface RpmMetadata extends PublishedMetadata {
  /** Written as they are, where `provides` would be parsed. */
  readonly derivedProvides?: readonly Relation[] | undefined;
  /** gzip when absent. */
  readonly compression?: { readonly codec: CodecName; readonly level?: number | undefined } | undefined;
}

type Warn = (text: string) => void;

const DEFAULT_ARCHITECTURE = "noarch";
export const LUA = "<lua>";

const OPTIONAL_LINES = [
  ["url", TAG.URL],
  ["bugUrl", TAG.BUGURL],
  ["vcs", TAG.VCS],
  ["vendor", TAG.VENDOR],
  ["packager", TAG.PACKAGER],
  ["distribution", TAG.DISTRIBUTION],
] as const;

export function followsRpmbuild(metadata: RpmMetadata): boolean {
  return metadata.conventions !== "rpmpack";
}

function releaseOf(metadata: RpmMetadata): string {
  return metadata.release ?? "1";
}

export function versionAndRelease(metadata: RpmMetadata): string {
  return [metadata.version, releaseOf(metadata)].filter(Boolean).join("-");
}

/** `[epoch:]version[-release]`, by which other packages refer to this one. */
export function fullVersion(metadata: RpmMetadata): string {
  const showsEpoch = followsRpmbuild(metadata) ? metadata.epoch !== undefined : Boolean(metadata.epoch);
  return `${showsEpoch ? `${metadata.epoch}:` : ""}${versionAndRelease(metadata)}`;
}

/** Fills Debian's variable in a relation, so that one list serves both formats. */
export function withOwnVersion(relation: string, metadata: RpmMetadata): string {
  return relation.replaceAll("${binary:Version}", () => fullVersion(metadata));
}

/** The program and argument of a script's `#!` line, unless they are a shell that takes the language of /bin/sh. */
export function foreignInterpreterOf(script: string | undefined): string[] | undefined {
  const [, program, argument] = /^#![ \t]*(\/\S+)[ \t]*(.*)/.exec(script ?? "") ?? [];
  if (program === undefined) return undefined;
  const words = [program, ...(argument?.match(/\S+/g) ?? [])];
  const name = program.endsWith("/env") ? words.slice(1).find((word) => !word.startsWith("-")) : program;
  return name === undefined || /(?:^|\/)(?:(?:a|ba|da)?sh|busybox)$/.test(name) ? undefined : words;
}

/** The shell of a `#!` line with its options, such as `-e`, if it has any. */
export function shellWithOptionsOf(script: string | undefined): string[] | undefined {
  const words = /^#![ \t]*(\/.*)/.exec(script ?? "")?.[1]!.match(/\S+/g) ?? [];
  const own = words.slice(
    words[0]?.endsWith("/env") ? words.findIndex((word, at) => at > 0 && word[0] !== "-") + 1 : 1,
  );
  return own.some((word) => /^-[A-Za-z]/.test(word)) ? words : undefined;
}

export function scriptletsOf(metadata: RpmMetadata): [ScriptletName, string | undefined, readonly string[]][] {
  return SCRIPTLET_NAMES.flatMap((name) => {
    const given = metadata.scriptlets?.[name];
    const { script, interpreter }: Scriptlet = typeof given === "object" ? given : { script: given };
    return script || interpreter ? [[name, script, interpreter ?? ["/bin/sh"]]] : [];
  });
}

function wordProblem(value: string, punctuation: string): string | undefined {
  const stray = [...value].find((character) => !/[A-Za-z0-9]/.test(character) && !punctuation.includes(character));
  if (stray !== undefined) return `${quote(stray)} is not a letter, a digit or one of ${[...punctuation].join(" ")}`;
  return value.includes("..") ? 'rpmbuild does not allow ".."' : undefined;
}

/** For what only rpmbuild refuses. rpmpack writes it and rpm installs it, so by rpmpack's habits it is a warning. */
function objector(metadata: RpmMetadata, warn: Warn): Warn {
  if (!followsRpmbuild(metadata)) return warn;
  return (message) => {
    throw new PackagingError(message);
  };
}

function word(field: string, value: string, punctuation: string, object: Warn): Value {
  if (value === "") throw new PackagingError(`the ${field} is empty`);
  const problem = wordProblem(value, punctuation);
  const message = `invalid ${field} ${quote(value)}: ${problem}`;
  if (/\p{Cc}/u.test(value)) throw new PackagingError(message);
  if (problem) object(message);
  return text(value);
}

function unsigned(field: string, value: number): Value {
  return integers([parseUnsigned(field, String(value))]);
}

/** Reads an epoch or a time. */
export function parseUnsigned(field: string, digits: string): number {
  if (/^\d+$/.test(digits) && Number(digits) <= UINT32_MAX) return Number(digits);
  throw new PackagingError(`invalid ${field} ${quote(digits)}: expected a whole number from 0 to ${UINT32_MAX}`);
}

function prefixOf(given: string, object: Warn): string {
  const prefix = given.replace(/(?<=[^/])\/+$/, "");
  if (prefix !== "/" && !/^(\/(?!\.\.?(\/|$))[^/\n]+)+$/.test(prefix)) {
    object(`invalid prefix ${quote(given)}: expected an absolute path without "." or ".."`);
  }
  return prefix;
}

function addIdentity(header: Header, metadata: RpmMetadata, warn: Warn): void {
  const isStrict = followsRpmbuild(metadata);
  const punctuation = isStrict ? "._+~^" : "._+~^-";
  const object = objector(metadata, warn);
  const { name, architecture = DEFAULT_ARCHITECTURE } = metadata;
  const release = releaseOf(metadata);
  header.set(TAG.NAME, word("package name", name, "._+-", object));
  if (/^[.+-]/.test(name)) object(`invalid package name ${quote(name)}: it must start with a letter, a digit or _`);
  header.set(TAG.VERSION, word("version", metadata.version, punctuation, object));
  header.set(TAG.RELEASE, release === "" && !isStrict ? text("") : word("release", release, punctuation, object));
  if (metadata.epoch !== undefined) header.set(TAG.EPOCH, unsigned("epoch", metadata.epoch));
  header.set(TAG.ARCH, word("architecture", architecture, "_", object));
  const problem = architectureProblem(architecture);
  if (problem) warn(problem);
  header.set(TAG.OS, word("operating system", metadata.os ?? "linux", "._-", object));
}

function addScriptlets(header: Header, metadata: RpmMetadata, warn: Warn): void {
  for (const [name, script, interpreter] of scriptletsOf(metadata)) {
    const [program = ""] = interpreter;
    if (program === LUA ? interpreter.length > 1 : !/^\/\S+$/.test(program)) {
      const given = quote(interpreter.join(" "));
      throw new PackagingError(`the interpreter of the ${name} scriptlet must be an absolute path or ${LUA}: ${given}`);
    }
    const meant =
      interpreter.join() === "/bin/sh" ? (foreignInterpreterOf(script) ?? shellWithOptionsOf(script)) : undefined;
    if (meant) {
      warn(
        `rpm ignores the #! line of the ${name} scriptlet and runs /bin/sh: make ${meant.join(" ")} its interpreter`,
      );
    }
    if (script) header.set(SCRIPTLETS[name].script, text(script));
    header.set(SCRIPTLETS[name].interpreter, interpreter.length === 1 ? text(program) : texts(interpreter));
  }
}

/** Checks the metadata and gives its tags, but for relations and custom tags. */
export function describePackage(metadata: RpmMetadata, warn: Warn = () => {}): Header {
  const header: Header = new Map();
  const object = objector(metadata, warn);
  function line(field: string, value: string, type?: number): Value {
    if (/[\n\r]/.test(value)) object(`the ${field} must be one line, but is ${quote(value)}`);
    return text(value, type);
  }
  addIdentity(header, metadata, warn);
  // rpm takes a package without this tag for a source package.
  const sourceRpm = metadata.sourceRpm ?? `${metadata.name}-${versionAndRelease(metadata)}.src.rpm`;
  header.set(TAG.SOURCERPM, line("source rpm", sourceRpm));
  header.set(TAG.HEADERI18NTABLE, texts(["C"]));
  header.set(TAG.ENCODING, text("utf-8"));
  header.set(TAG.SUMMARY, line("summary", metadata.summary ?? "", TYPE.i18n));
  header.set(TAG.DESCRIPTION, text(metadata.description ?? "", TYPE.i18n));
  header.set(TAG.LICENSE, line("license", metadata.license ?? ""));
  header.set(TAG.BUILDHOST, line("build host", metadata.buildHost ?? ""));
  const group = metadata.group || (followsRpmbuild(metadata) ? "Unspecified" : "");
  if (group) header.set(TAG.GROUP, line("group", group, TYPE.i18n));
  for (const [field, tag] of OPTIONAL_LINES) {
    if (metadata[field]) header.set(tag, line(field, metadata[field]));
  }
  if (metadata.buildTime !== undefined) header.set(TAG.BUILDTIME, unsigned("build time", metadata.buildTime));
  if (metadata.prefixes?.length)
    header.set(TAG.PREFIXES, texts(metadata.prefixes.map((prefix) => prefixOf(prefix, object))));
  if (metadata.changelog?.length) {
    header.set(TAG.CHANGELOGTIME, integers(metadata.changelog.map((entry) => entry.time)));
    header.set(TAG.CHANGELOGNAME, texts(metadata.changelog.map((entry) => entry.author)));
    header.set(TAG.CHANGELOGTEXT, texts(metadata.changelog.map((entry) => entry.text)));
  }
  addScriptlets(header, metadata, warn);
  addTriggers(header, metadata.triggers ?? []);
  return header;
}

function valueOf(custom: CustomTag): Value {
  switch (custom.type) {
    case "string":
      return text(custom.value);
    case "strings":
      return texts(custom.value);
    case "binary":
      return binary(custom.value);
    case "int16":
    case "int32":
    case "int64":
      return integers(custom.value, TYPE[custom.type]);
    default:
      throw new PackagingError("the type must be string, strings, int16, int32, int64 or binary");
  }
}

export function addCustomTags(header: Header, customTags: readonly CustomTag[]): void {
  for (const custom of customTags) {
    try {
      if (!Number.isInteger(custom.tag) || custom.tag < TAG.NAME || custom.tag > 0x7fffffff) {
        throw new PackagingError(`the number must be from ${TAG.NAME} to ${0x7fffffff}`);
      }
      if (header.has(custom.tag)) throw new PackagingError("the package has this tag already");
      header.set(custom.tag, valueOf(custom));
    } catch (error) {
      throw failure(`custom rpm tag ${custom.tag}`, error);
    }
  }
}
