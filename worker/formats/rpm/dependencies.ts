// The relations that the user gave, and those that follow from the package itself.
import { PackagingError, quote } from "../../common/errors.ts";
import { sortByBytes } from "../../common/text.ts";
import { instructionSetOf } from "./architecture.ts";
import type { FoundRelations } from "./auto/dependencies.ts";
import { featureOfCodec } from "./compression.ts";
import { hasLargeFile } from "./file-columns.ts";
import { FILE_FLAG } from "./file-tags.ts";
import type { RpmFile } from "./files.ts";
import { type Header, integers, texts } from "./header.ts";
import { LUA, type RpmMetadata, followsRpmbuild, fullVersion, scriptletsOf, withOwnVersion } from "./metadata.ts";
import { type Relation, SENSE, parseLaxRelations, parseRelations, sortKeyOf } from "./relations.ts";
import { RELATION_KINDS, RELATION_TAGS, type RelationKind, SCRIPTLETS, SCRIPTLET_NAMES } from "./tags.ts";
import { conditionsOf, interpreterOf } from "./triggers.ts";

type Relations = Record<RelationKind, Relation[]>;

export const QUALIFIERS: ReadonlyMap<string, number> = new Map([
  ...SCRIPTLET_NAMES.map((name) => [name, SCRIPTLETS[name].flag] as const),
  ["interp", SENSE.interpreter],
  ["hint", 1 << 19],
  ["preuntrans", 1 << 20],
  ["postuntrans", 1 << 21],
  ["meta", 1 << 29],
]);

function qualifierFlags(qualifiers: string): number {
  return qualifiers
    .trim()
    .split(/[\s,]+/)
    .reduce((flags, word) => {
      const flag = QUALIFIERS.get(word);
      if (flag !== undefined) return flags | flag;
      const known = [...QUALIFIERS.keys()].join(", ");
      throw new PackagingError(`invalid qualifier ${quote(qualifiers)} of a requirement: expected some of ${known}`);
    }, 0);
}

export function givenRelations(metadata: RpmMetadata, warn: (text: string) => void): Relations {
  const parse = (kind: RelationKind, items: readonly string[] = []): Relation[] =>
    items
      .map((item) => withOwnVersion(item, metadata))
      .flatMap((item) =>
        followsRpmbuild(metadata) ? parseRelations(item, kind) : parseLaxRelations(item, kind, warn),
      );
  const relations = Object.fromEntries(RELATION_KINDS.map((kind) => [kind, parse(kind, metadata[kind])])) as Relations;
  for (const [qualifiers, items] of Object.entries(metadata.requiresContextual ?? {})) {
    const flags = qualifierFlags(qualifiers);
    for (const relation of parse("requires", items))
      relations.requires.push({ ...relation, flags: relation.flags | flags });
  }
  return relations;
}

function addImplied({ provides, requires }: Relations, metadata: RpmMetadata, files: readonly RpmFile[]): void {
  const self = { name: metadata.name, flags: SENSE.equal, version: fullVersion(metadata) };
  provides.push(self);
  for (const program of metadata.triggers?.map(interpreterOf) ?? []) {
    if (program !== LUA) requires.push({ name: program, flags: SENSE.interpreter, version: "" });
  }
  if (!followsRpmbuild(metadata)) return;
  const instructionSet = instructionSetOf(metadata.architecture ?? "");
  if (instructionSet) provides.push({ ...self, name: self.name + instructionSet });
  if (files.some((file) => file.flags & FILE_FLAG.config)) {
    const config = { ...self, name: `config(${self.name})`, flags: SENSE.equal | SENSE.config };
    provides.push(config);
    requires.push(config);
  }
  for (const [name, , [program = LUA]] of scriptletsOf(metadata)) {
    if (program !== LUA)
      requires.push({ name: program, flags: SENSE.interpreter | SCRIPTLETS[name].flag, version: "" });
  }
}

/** What an rpm must be able to do to install the package, each with the release that brought it. */
function featuresUsed(relations: Relations, metadata: RpmMetadata, files: readonly RpmFile[]) {
  const { triggers = [] } = metadata;
  const all = [...Object.values(relations).flat(), ...triggers.flatMap(conditionsOf)];
  const versionsHold = (sign: string): boolean =>
    all.some(({ name, version }) => (name.startsWith("(") ? name : version).includes(sign));
  const interpreters = [
    ...scriptletsOf(metadata).map(([, , interpreter]) => interpreter),
    ...triggers.map((trigger) => [interpreterOf(trigger)]),
  ];
  const features: (readonly [string, string] | false | undefined)[] = [
    ["CompressedFileNames", "3.0.4-1"],
    metadata.fileDigest !== "md5" && ["FileDigests", "4.6.0-1"],
    ["PayloadFilesHavePrefix", "4.0-1"],
    featureOfCodec(metadata.compression?.codec ?? "gzip"),
    files.some((file) => file.capabilities) && ["FileCaps", "4.6.1-1"],
    files.some((file) => file.links) && ["PartialHardlinkSets", "4.0.4-1"],
    hasLargeFile(files) && ["LargeFiles", "4.12.0-1"],
    all.some(({ name }) => name.startsWith("(")) && ["RichDependencies", "4.12.0-1"],
    versionsHold("~") && ["TildeInVersions", "4.10.0-1"],
    versionsHold("^") && ["CaretInVersions", "4.15.0-1"],
    interpreters.some(([program]) => program === LUA) && ["BuiltinLuaScripts", "4.2.2-1"],
    interpreters.some((words) => words.length > 1) && ["ScriptletInterpreterArgs", "4.0.3-1"],
  ];
  const flags = SENSE.rpmlib | SENSE.less | SENSE.equal;
  return features.flatMap((feature) =>
    feature ? [{ name: `rpmlib(${feature[0]})`, flags, version: feature[1] }] : [],
  );
}

export function addRelations(
  header: Header,
  metadata: RpmMetadata,
  files: readonly RpmFile[],
  given: Relations,
  found?: FoundRelations,
): void {
  const relations = {
    ...given,
    requires: [...given.requires, ...(found?.requires ?? [])],
    provides: [...given.provides, ...(found?.provides ?? []), ...(metadata.derivedProvides ?? [])],
  };
  addImplied(relations, metadata, files);
  relations.requires.push(...featuresUsed(relations, metadata, files));
  for (const kind of RELATION_KINDS) {
    const distinct = [...new Map(relations[kind].map((relation) => [sortKeyOf(relation), relation])).values()];
    if (distinct.length === 0) continue;
    if (followsRpmbuild(metadata)) sortByBytes(distinct, sortKeyOf);
    const [names, flags, versions] = RELATION_TAGS[kind];
    header.set(names, texts(distinct.map((relation) => relation.name)));
    header.set(flags, integers(distinct.map((relation) => relation.flags)));
    header.set(versions, texts(distinct.map((relation) => relation.version)));
  }
}
