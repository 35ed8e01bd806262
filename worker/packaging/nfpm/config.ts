// Reads nfpm.yaml as the description of one deb or one rpm.
import { quote, UsageError } from "../../common/errors.ts";
import type { DebInfo } from "../../formats/deb/command.ts";
import type { RpmInfo } from "../../formats/rpm/command.ts";
import { type Description, type Signature, withVersion } from "../../model/description.ts";
import { nfpmVersion } from "../../model/version.ts";
import type { Declared } from "../../plan/layout/manifest.ts";
import type { Request } from "../../runtime/request.ts";
import type { FormatName } from "../formats.ts";
import { readChangelog } from "./changelog.ts";
import { type ContentsContext, declareContents } from "./contents.ts";
import { Environment } from "./environment.ts";
import { locate } from "./glob.ts";
import { type Config, configSchema, OTHER_PACKAGERS, TRIGGER_KEYS } from "./schema.ts";
import { readYaml } from "./yaml.ts";

const DEFAULT_VERSION = "v0.0.0-rc0";

export interface Configured {
  readonly info: Description;
  /** Sets the version, in any relation that names it too. */
  withOwnVersion(info: Description): Description;
  readonly declared: readonly Declared[];
  readonly mtime: number | undefined;
}

function isMapping(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

/** Mappings are merged key by key. Anything else is replaced, unless what would replace it is empty. */
function overridden(value: unknown, override: unknown): unknown {
  if (!isMapping(value) || !isMapping(override)) {
    return !override || (Array.isArray(override) && override.length === 0) ? value : override;
  }
  const merged = Object.entries(override).map(([key, item]) => [key, overridden(value[key], item)]);
  return { ...value, ...Object.fromEntries(merged) };
}

/** As it is written, and as nfpm spells it. With `--normalize-version`, that is left to the format. */
function versionsOf(context: ContentsContext, config: Config, isNormalized: boolean): [given: string, own: string] {
  const { environment, format, request, name } = context;
  let version = environment.expand(config.version).trim();
  if (version === "") request.report.warn(`${name} gives no version, so it is ${(version = DEFAULT_VERSION)}`);
  const [prerelease, metadata] = [environment.expand(config.prerelease), environment.expand(config.version_metadata)];
  const isSemver = config.version_schema !== "none" && !isNormalized;
  return [version, nfpmVersion({ version, prerelease, metadata, isSemver }, format)];
}

function signatureOf(context: ContentsContext, given: NonNullable<Config["deb"]>["signature"]): Signature | undefined {
  const { environment, format, base, request, name } = context;
  if (!given?.key_file) return undefined;
  const keyFile = environment.expand(given.key_file);
  if (keyFile === "")
    return void request.report.warn(`${name}: ${format}.signature.key_file is empty, so nothing is signed`);
  const passphrase = process.env[`NFPM_${format.toUpperCase()}_PASSPHRASE`] || process.env["NFPM_PASSPHRASE"];
  const { method, type: role, signer } = given;
  return { keyFile: locate(base, keyFile), keyId: environment.expand(given.key_id), passphrase, method, role, signer };
}

function debInfo(context: ContentsContext, { deb = {}, section, priority }: Config, file: FileOf): DebInfo {
  const { expand, expandAll } = context.environment;
  const variant = expand(deb.arch_variant).replace(/^v[1-4]$/, "amd64$&");
  const fields = Object.entries(deb.fields ?? {}).map(([name, value]) => `${name}: ${expand(value)}`);
  return {
    section,
    priority,
    ownArchitecture: expand(deb.arch),
    compression: deb.compression,
    "pre-depends": expandAll(deb.predepends),
    breaks: expandAll(deb.breaks),
    field: [...(variant ? [`Architecture-Variant: ${variant}`] : []), ...fields.toSorted()],
    trigger: TRIGGER_KEYS.flatMap(
      (key) => deb.triggers?.[key]?.map((name) => `${key.replace("_", "-")} ${name}`) ?? [],
    ),
    rules: file(deb.scripts?.rules),
    templates: file(deb.scripts?.templates),
    "config-script": file(deb.scripts?.config),
    signature: signatureOf(context, deb.signature),
  };
}

function rpmInfo(context: ContentsContext, { rpm = {} }: Config, file: FileOf): RpmInfo {
  const { expand, expandAll } = context.environment;
  return {
    conventions: "rpmpack",
    ownArchitecture: expand(rpm.arch),
    compression: rpm.compression,
    summary: rpm.summary,
    group: rpm.group,
    packager: expand(rpm.packager),
    "build-host": rpm.buildhost,
    relocatable: rpm.prefixes,
    "requires-post": expandAll(rpm.requires?.post),
    pretrans: file(rpm.scripts?.pretrans),
    posttrans: file(rpm.scripts?.posttrans),
    "verify-script": file(rpm.scripts?.verify),
    signature: signatureOf(context, rpm.signature),
  };
}

type FileOf = (path: string | undefined) => string | undefined;

const OWN_SECTIONS = { deb: debInfo, rpm: rpmInfo };

function hasSection(format: FormatName): format is keyof typeof OWN_SECTIONS {
  return Object.hasOwn(OWN_SECTIONS, format);
}

function infoOf(context: ContentsContext, config: Config): Description {
  const { format, base, request } = context;
  const { expand, expandAll } = context.environment;
  const file: FileOf = (path) => (path ? locate(base, path) : undefined);
  const [name, maintainer, description] = [expand(config.name), expand(config.maintainer), expand(config.description)];
  const changelog = file(config.changelog);
  const releases =
    changelog === undefined ? [] : readChangelog(request.disk.readText(changelog), changelog, maintainer);
  return {
    name,
    release: expand(config.release),
    epoch: expand(config.epoch),
    architecture:
      expand(config.arch)
        .replace(/^(mips.*?)(?:soft|hard)float/, "$1")
        .replace(/^s390$/, format === "deb" ? "s390x" : "$&") || "amd64",
    os: expand(config.platform),
    maintainer,
    description: format === "deb" ? description.replaceAll(/^[ \t]+|[ \t]+$/gm, "") : description,
    vendor: expand(config.vendor),
    homepage: expand(config.homepage),
    license: config.license,
    depends: expandAll(config.depends),
    recommends: expandAll(config.recommends),
    suggests: expandAll(config.suggests),
    conflicts: expandAll(config.conflicts),
    provides: expandAll(config.provides),
    replaces: expandAll(config.replaces),
    preinst: file(config.scripts?.preinstall),
    postinst: file(config.scripts?.postinstall),
    prerm: file(config.scripts?.preremove),
    postrm: file(config.scripts?.postremove),
    releases,
    ...OWN_SECTIONS[format](context, config, file),
  };
}

function warnOfUnused({ request, name, environment }: ContentsContext, config: Config): void {
  const warn = (text: string): void => request.report.warn(`${name}: ${text}`);
  const others = [
    ...OTHER_PACKAGERS.filter((key) => key in config),
    ...OTHER_PACKAGERS.filter((key) => key in (config.overrides ?? {})).map((key) => `overrides.${key}`),
  ];
  if (others.length > 0) warn(`not used, since pkg-worker writes no such format: ${others.join(", ")}`);
  if (environment.unset.size > 0) warn(`not set, and so empty: ${[...environment.unset].join(", ")}`);
  const { license, section, priority, rpm: { summary, group, buildhost } = {} } = config;
  for (const text of [license, section, priority, summary, group, buildhost]) {
    if (text?.includes("${")) warn(`as in nfpm, no variable is filled in ${quote(text)}`);
  }
}

export interface ConfigFile {
  readonly text: string;
  /** What messages call it. */
  readonly name: string;
  /** What relative paths start from: empty, or a directory with a last slash. */
  readonly base: string;
}

/** A name and a version among `flags` stand in for the configuration's, so that the version follows its schema. */
export async function readConfig(
  request: Request,
  { text, name, base }: ConfigFile,
  format: FormatName,
  flags: Description,
): Promise<Configured> {
  if (!hasSection(format)) throw new UsageError(`nfpm.yaml describes no ${format}`);
  const written = readYaml(text, name, configSchema);
  const identity = { name: flags.name, version: flags.version };
  const config = overridden(overridden(written, written.overrides?.[format]), identity) as Config;
  const context = { request, format, base, name, environment: new Environment() };
  try {
    const [given, version] = versionsOf(context, config, flags["normalize-version"] ?? false);
    return {
      info: infoOf(context, config),
      withOwnVersion: (info) => withVersion(info, given, version),
      declared: await declareContents(context, config),
      mtime: config.mtime,
    };
  } finally {
    // An unset variable may be why a file was not found.
    warnOfUnused(context, config);
  }
}
