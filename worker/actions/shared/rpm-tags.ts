// The flags of the rpm action, and the tags that they give.
import * as v from "valibot";
import { PackagingError, quote } from "../../common/errors.ts";
import { mapSchema, secondsSchema } from "../../common/schema.ts";
import { parseChangelog, withoutSectionLine } from "../../model/changelog/rpm.ts";
import { parsePayloadString } from "../../formats/rpm/compression.ts";
import { rpmArchitecture } from "../../formats/rpm/description.ts";
import { type RpmMetadata, type RpmRelations, parseUnsigned, withOwnVersion } from "../../formats/rpm/metadata.ts";
import { type PackageNames, parseTriggerHeading } from "../../formats/rpm/spec/directives.ts";
import { applySettings, warnOfSettings } from "../../formats/rpm/spec/settings.ts";
import { SpecText } from "../../formats/rpm/spec/text.ts";
import { RELATION_KINDS, SCRIPTLET_NAMES } from "../../formats/rpm/tags.ts";
import type { Trigger } from "../../formats/rpm/types.ts";
import { normalizeVersion, withoutEpoch } from "../../model/version.ts";
import type { Stamps } from "../../plan/stamps/stamps.ts";
import type { Request } from "../../runtime/request.ts";
import { type Flags, off } from "./action.ts";
import { layoutFlags, modeFlag } from "./layout.ts";
import { textPairs } from "./stamping.ts";

const SCRIPTLET_FLAGS = SCRIPTLET_NAMES.map((name) => `${name}_scriptlet` as const);
/** In the order in which their definitions take effect. */
const LONG_TEXTS = ["description", ...SCRIPTLET_FLAGS] as const;
const WITH_FILE_FORM = ["version", "release", ...LONG_TEXTS] as const;
const PATTERN_LISTS = [
  "requires_exclude",
  "provides_exclude",
  "requires_exclude_from",
  "provides_exclude_from",
] as const;
const LINES = [
  "summary",
  "license",
  "group",
  "url",
  "bug_url",
  "vcs",
  "vendor",
  "packager",
  "distribution",
  "build_host",
] as const;

const optionalText = v.optional(v.string());
const textList = v.optional(v.array(v.string()), []);

export const rpmFlags = {
  project: v.optional(v.string()),
  ...layoutFlags,
  ...v.entriesFromList([...LINES, ...WITH_FILE_FORM], optionalText),
  ...v.entriesFromList(
    WITH_FILE_FORM.map((name) => `${name}_file` as const),
    optionalText,
  ),
  ...v.entriesFromList([...RELATION_KINDS, ...PATTERN_LISTS], textList),
  mode: modeFlag,
  package_name: v.string(),
  /** What follows the parent's name. The other flags of a sub-package are its own or else the parent's. */
  subpackage: optionalText,
  subpackage_version: optionalText,
  /** A sub-package sees the definitions in its parent's description and scriptlets. */
  ...v.entriesFromList(
    LONG_TEXTS.flatMap((name) => [`parent_${name}`, `parent_${name}_file`] as const),
    optionalText,
  ),
  normalize_version: off,
  auto_dependencies: off,
  has_subpackages: off,
  /** Headings and their scripts. */
  triggers: v.optional(textPairs, []),
  trigger_files: textList,
  trigger_file_headings: textList,
  epoch: optionalText,
  architecture: optionalText,
  target_architecture: optionalText,
  prefixes: textList,
  requires_contextual: v.optional(mapSchema(v.array(v.string())), {}),
  scriptlet_interpreters: v.optional(mapSchema(v.string()), {}),
  changelog: optionalText,
  source_date_epoch: v.optional(secondsSchema),
  source_date_epoch_file: optionalText,
  binary_payload_compression: optionalText,
  defines: v.optional(mapSchema(v.string()), {}),
};

export type RpmFlags = Flags<typeof rpmFlags>;

/** Turns the flags into tags. Macros are expanded before status keys are filled, so that a status value stays text. */
export class TagReader {
  readonly spec: SpecText;
  readonly #request: Request;
  readonly #flags: RpmFlags;
  readonly #stamps: Stamps;

  constructor(request: Request, flags: RpmFlags, stamps: Stamps) {
    this.spec = new SpecText(flags.defines, { warn: (text) => request.report.warn(text), fill: stamps.fill });
    this.#request = request;
    this.#flags = flags;
    this.#stamps = stamps;
  }

  read(): RpmMetadata {
    const { spec } = this;
    const flags = this.#flags;
    const { changelog, subpackage } = flags;
    const warn = (text: string): void => this.#request.report.warn(text);
    const preamble = this.#preamble();
    for (const name of LONG_TEXTS) spec.skim(...this.#longText(`parent_${name}`));
    const sections = {
      description: spec.prose(...this.#longText("description")),
      ...this.#scripts({ full: preamble.name, suffix: subpackage && this.#word(subpackage, "package_name") }),
      changelog: changelog
        ? parseChangelog(
            spec.prose(withoutSectionLine(this.#request.disk.readText(changelog)), changelog),
            changelog,
            warn,
          )
        : [],
    };
    // The sections may have defined what follows.
    const payload = this.#word(flags.binary_payload_compression ?? "%{?_binary_payload}", "binary_payload_compression");
    const settings = {
      buildHost: this.#line("build_host", "_buildhost"),
      compression: payload ? parsePayloadString(payload) : undefined,
      autoDependencies: flags.auto_dependencies
        ? {
            ignoresModes: true,
            offersPrivate: flags.has_subpackages,
            requiresExclude: flags.requires_exclude,
            providesExclude: flags.provides_exclude,
            requiresExcludeFrom: this.#words(flags.requires_exclude_from, "requires_exclude_from"),
            providesExcludeFrom: this.#words(flags.provides_exclude_from, "provides_exclude_from"),
          }
        : undefined,
    };
    if (subpackage === undefined) warnOfSettings(spec, flags.auto_dependencies, warn);
    return applySettings(spec, { ...preamble, ...sections, ...settings }, warn);
  }

  #preamble(): RpmMetadata {
    const { spec } = this;
    const flags = this.#flags;
    const identity = this.#identity();
    const tag = (name: (typeof LINES)[number], macro?: string): string => spec.define(name, this.#line(name, macro));
    const prefixes = this.#words(flags.prefixes, "prefixes");
    spec.define("prefix", prefixes.at(-1) ?? "");
    const relations = (items: readonly string[], what: string): string[] =>
      items.map((item) => this.#word(withOwnVersion(item, identity), what));
    return {
      ...identity,
      summary: tag("summary"),
      license: tag("license"),
      group: tag("group"),
      url: tag("url"),
      bugUrl: this.#line("bug_url", "bugurl"),
      vcs: tag("vcs"),
      vendor: tag("vendor", "vendor"),
      packager: tag("packager", "packager"),
      distribution: tag("distribution", "distribution"),
      prefixes,
      ...(Object.fromEntries(RELATION_KINDS.map((kind) => [kind, relations(flags[kind], kind)])) as RpmRelations),
      requiresContextual: Object.fromEntries(
        [...flags.requires_contextual].map(([qualifier, items]) => [
          qualifier,
          relations(items, "requires_contextual"),
        ]),
      ),
    };
  }

  #identity() {
    const { spec } = this;
    const flags = this.#flags;
    spec.setArchitecture(flags.target_architecture ?? "");
    const given = this.#word(flags.architecture ?? "%{_target_cpu}", "architecture");
    if (!given) throw new PackagingError("set architecture: rpm has no name for the target platform's processor");
    // Macros such as %{_libdir} go by rpm's name for it.
    const architecture = rpmArchitecture({ architecture: given });
    spec.setArchitecture(architecture);
    const parent = spec.define("name", this.#word(flags.package_name, "package_name"));
    let ownEpoch = flags.epoch;
    const defineVersion = (text: string): string => {
      if (!flags.normalize_version) return spec.define("version", text);
      const normal = withoutEpoch(
        normalizeVersion(text, "rpm", (message) => this.#request.report.warn(message)),
        flags.epoch,
      );
      ownEpoch = normal.epoch;
      return spec.define("version", normal.version);
    };
    let version = defineVersion(this.#versionPart("version"));
    const release = spec.define("release", this.#versionPart("release"));
    const sourceRpm = `${flags.project ? this.#word(flags.project, "project") : parent}-${version}-${release}.src.rpm`;
    if (flags.subpackage_version) version = defineVersion(this.#word(flags.subpackage_version, "version"));
    const epoch = ownEpoch ? parseUnsigned("epoch", spec.define("epoch", this.#word(ownEpoch, "epoch"))) : undefined;
    const name = flags.subpackage ? `${parent}-${this.#word(flags.subpackage, "package_name")}` : parent;
    return { name, version, release, epoch, architecture, sourceRpm };
  }

  #word(text: string, what: string): string {
    return this.#stamps.fill(this.spec.strict(text, what), what).trim();
  }

  #words(items: readonly string[], what: string): string[] {
    return items.map((item) => this.#word(item, what));
  }

  /** rpmbuild takes some tags from a macro if the spec file lacks them. */
  #line(name: (typeof LINES)[number], macro?: string): string {
    return this.spec.lenient(this.#flags[name] ?? (macro ? `%{?${macro}}` : ""), name).trim();
  }

  #versionPart(name: "version" | "release"): string {
    const path = this.#flags[`${name}_file`];
    if (path === undefined) return this.#word(this.#flags[name] ?? "", name);
    return this.#stamps.fillKnown(this.#word(this.#request.disk.readText(path), path));
  }

  #longText(name: `${"" | "parent_"}${(typeof LONG_TEXTS)[number]}`): [text: string, what: string] {
    const path = this.#flags[`${name}_file`];
    return path === undefined ? [this.#flags[name] ?? "", name] : [this.#request.disk.readText(path), path];
  }

  #scripts(names: PackageNames): Pick<RpmMetadata, "scriptlets" | "triggers"> {
    const { spec } = this;
    const flags = this.#flags;
    const stray = [...flags.scriptlet_interpreters.keys()].find((key) => !SCRIPTLET_NAMES.some((name) => name === key));
    if (stray !== undefined) {
      throw new PackagingError(`scriptlet_interpreters: ${quote(stray)} is none of ${SCRIPTLET_NAMES.join(", ")}`);
    }
    const triggers: Trigger[] = [];
    const scriptlets = SCRIPTLET_NAMES.map((name) => {
      const given = flags.scriptlet_interpreters.get(name);
      const interpreter = given ? this.#word(given, "scriptlet_interpreters").split(/\s+/) : undefined;
      const read = spec.script(...this.#longText(`${name}_scriptlet`), interpreter?.[0], names);
      triggers.push(...read.triggers);
      return [name, { script: read.script, interpreter }] as const;
    });
    const addTrigger = (given: string, text: string, what: string): void => {
      const heading = parseTriggerHeading(this.#word(given, "triggers"), names);
      const read = spec.script(text, what, heading.interpreter, names);
      triggers.push({ ...heading, script: read.script }, ...read.triggers);
    };
    for (const [heading, text] of flags.triggers) addTrigger(heading, text, `triggers[${quote(heading)}]`);
    flags.trigger_files.forEach((path, index) =>
      addTrigger(flags.trigger_file_headings[index] ?? "", this.#request.disk.readText(path), path),
    );
    return { scriptlets: Object.fromEntries(scriptlets), triggers };
  }
}
