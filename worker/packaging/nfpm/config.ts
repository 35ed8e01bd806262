// Reads nfpm.yaml as the description of one deb or one rpm.
import { quote } from "../../common/errors.ts";
import { decodeText } from "../../common/text.ts";
import type { Declared } from "../../plan/layout/manifest.ts";
import type { CommandContext } from "../../cli/command.ts";
import { describeFile, readWhole } from "../../cli/lists.ts";
import type { PackageFormat, Signature, Spec } from "../../cli/package/spec.ts";
import { debianChangelog, readChangelog, rpmChangelog } from "./changelog.ts";
import { type ContentsContext, declareContents } from "./contents.ts";
import { Environment } from "./environment.ts";
import { locate } from "./glob.ts";
import { type Config, configSchema, OTHER_PACKAGERS, TRIGGER_KEYS } from "./schema.ts";
import { readYaml } from "./yaml.ts";

const SEMVER =
  /^v?(\d+)(?:\.(\d+))?(?:\.(\d+))?(?:-([\dA-Za-z-]+(?:\.[\dA-Za-z-]+)*))?(?:\+([\dA-Za-z-]+(?:\.[\dA-Za-z-]+)*))?$/;
const DEFAULT_VERSION = "v0.0.0-rc0";

export interface Configured {
  readonly spec: Spec;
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

function versionOf({ environment: { expand }, format, request, name }: ContentsContext, config: Config): string {
  let version = expand(config.version).trim();
  if (version === "") request.report.warn(`${name} gives no version, so it is ${(version = DEFAULT_VERSION)}`);
  let [prerelease, metadata] = [expand(config.prerelease), expand(config.version_metadata)];
  const parts = config.version_schema === "none" ? null : SEMVER.exec(version);
  // A number in a prerelease has no leading zero.
  if (parts && !/(?:^|\.)0\d+(?:\.|$)/.test(parts[4] ?? "")) {
    version = [1, 2, 3].map((index) => BigInt(parts[index] ?? 0)).join(".");
    prerelease ||= parts[4] ?? "";
    metadata ||= parts[5] ?? "";
  }
  if (format === "rpm") prerelease = prerelease.replaceAll("-", "_");
  return `${version}${prerelease && `~${prerelease}`}${metadata && `+${metadata}`}`;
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

function debSpec(context: ContentsContext, { deb = {}, section, priority }: Config, file: FileOf): Spec {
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

function rpmSpec(context: ContentsContext, { rpm = {} }: Config, file: FileOf): Spec {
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

function specOf(context: ContentsContext, config: Config): Spec {
  const { format, base, request } = context;
  const { expand, expandAll } = context.environment;
  const file: FileOf = (path) => (path ? locate(base, path) : undefined);
  const [name, maintainer, description] = [expand(config.name), expand(config.maintainer), expand(config.description)];
  const changelog = file(config.changelog);
  const releases = changelog === undefined ? [] : readChangelog(request.disk.readText(changelog), changelog);
  return {
    name,
    version: versionOf(context, config),
    release: expand(config.release),
    epoch: expand(config.epoch),
    architecture: expand(config.arch).replace(/^(mips.*?)(?:soft|hard)float/, "$1") || "amd64",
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
    debChangelog: debianChangelog(releases, name, maintainer),
    rpmChangelog: rpmChangelog(releases, maintainer),
    ...(format === "deb" ? debSpec : rpmSpec)(context, config, file),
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

/** `flags` stand in for the configuration's keys, so that a version among them follows its schema. */
export async function readConfig(
  command: CommandContext,
  path: string,
  { format, base }: { readonly format: PackageFormat; readonly base: string },
  flags: Pick<Config, "name" | "version">,
): Promise<Configured> {
  const name = describeFile(path);
  const written = readYaml(decodeText(await readWhole(command, path), name), name, configSchema);
  const config = overridden(overridden(written, written.overrides?.[format]), flags) as Config;
  const context = { request: command.request, format, base, name, environment: new Environment() };
  try {
    return { spec: specOf(context, config), declared: await declareContents(context, config), mtime: config.mtime };
  } finally {
    // An unset variable may be why a file was not found.
    warnOfUnused(context, config);
  }
}
