// A unit file, read as `systemctl enable` reads it.
import { PackagingError, quote } from "../common/errors.ts";

/** Each value in the order of the file, under a key such as `Install.WantedBy`. */
export type UnitSettings = ReadonlyMap<string, readonly string[]>;

export interface UnitName {
  readonly prefix: string;
  /** Empty for a template, and absent if the name has no `@`. */
  readonly instance: string | undefined;
  readonly kind: string;
}

export interface Install {
  /** Below /etc/systemd/system. */
  readonly links: readonly string[];
  /** The units that are enabled along with it. */
  readonly also: readonly string[];
  /** A value that only the system it is installed on can fill, such as one with the host's name. */
  readonly unknown: string | undefined;
}

const NAME =
  /^([\w:.\\-]+)(?:@([\w:.\\@-]*))?\.(automount|device|mount|path|scope|service|slice|socket|swap|target|timer)$/;
const DIRECTORY_SUFFIXES = { WantedBy: "wants", RequiredBy: "requires", UpheldBy: "upholds" };
const KINDS_WITH_ALIASES = ["path", "service", "socket", "target", "timer"];
const SYSTEMS_SPECIFIER = /%[aAbBHlmMoqvwW]/;

export function isUnitName(name: string): boolean {
  return NAME.test(name);
}

export function parseName(name: string): UnitName {
  const [, prefix, instance, kind] = NAME.exec(name) ?? [];
  if (!prefix || !kind) throw new PackagingError(`${quote(name)} names no unit`);
  return { prefix, instance, kind };
}

export function withInstance(name: string, instance: string): string {
  const { prefix, kind } = parseName(name);
  return `${prefix}@${instance}.${kind}`;
}

/** `texts` are the unit's file and then its drop-ins. */
export function readSettings(texts: readonly string[]): UnitSettings {
  const settings = new Map<string, string[]>();
  for (const text of texts) {
    let [section, line] = ["", ""];
    for (const part of [...text.replace(/^\uFEFF/, "").split(/\r\n?|\n/), ""]) {
      // A comment continues nothing, and ends nothing that is being continued.
      if (/^\s*[#;]/.test(part)) continue;
      const goesOn = /(?<!\\)(?:\\\\)*\\$/.test(part);
      line += goesOn ? `${part.slice(0, -1)} ` : part;
      if (goesOn) continue;
      const [, heading, key, value = ""] = /^(?:\[(.*)\]|(.+?)\s*=\s*(.*))$/.exec(line.trim()) ?? [];
      section = heading ?? section;
      if (key) settings.set(`${section}.${key}`, [...(settings.get(`${section}.${key}`) ?? []), value]);
      line = "";
    }
  }
  return settings;
}

export function lastOf(settings: UnitSettings, key: string): string {
  return settings.get(key)?.at(-1) ?? "";
}

function wordsIn(values: readonly string[]): string[] {
  const words = values.flatMap((value) => value.match(/(?:"[^"]*"|'[^']*'|\S)+/g) ?? []);
  return words.map((word) => word.replace(/(["'])(.*?)\1/g, "$2"));
}

function withSpecifiers(text: string, { prefix, instance, kind }: UnitName): string {
  const stem = instance === undefined ? prefix : `${prefix}@${instance}`;
  const ofName = { n: `${stem}.${kind}`, N: stem, p: prefix, i: instance ?? "", j: prefix.replace(/.*-/, "") };
  const values: Record<string, string> = { ...ofName, u: "root", g: "root", U: "0", G: "0" };
  return text.replace(/%(.)/g, (whole, letter: string) => values[letter] ?? whole);
}

/** What enabling `name` asks for. It may be an instance of the template that the settings are from. */
export function installOf(name: string, settings: UnitSettings): Install {
  const given = parseName(name);
  const fallback = withSpecifiers(lastOf(settings, "Install.DefaultInstance"), given);
  const own = given.instance === "" ? { ...given, instance: fallback } : given;
  let unknown = SYSTEMS_SPECIFIER.test(fallback) ? fallback : undefined;
  if (unknown) return { links: [], also: [], unknown };
  const namesUnder = (key: string): string[] => {
    const values = settings.get(`Install.${key}`) ?? [];
    // An empty value forgets the earlier ones.
    const words = wordsIn(key === "Also" ? values : values.slice(values.lastIndexOf("") + 1));
    unknown ??= words.find((word) => SYSTEMS_SPECIFIER.test(word));
    return words.filter((word) => !SYSTEMS_SPECIFIER.test(word)).map((word) => withSpecifiers(word, own));
  };
  const linked = withSpecifiers("%n", own);
  const wants = Object.entries(DIRECTORY_SUFFIXES).flatMap(([key, suffix]) =>
    namesUnder(key)
      // Only a template can pass an instance on to a template.
      .filter((target) => parseName(target).instance !== undefined || own.instance !== "")
      .map((target) => `${target}.${suffix}/${linked}`),
  );
  const aliases = (KINDS_WITH_ALIASES.includes(own.kind) ? namesUnder("Alias") : [])
    .map((alias) => (given.instance && alias.includes("@.") ? withInstance(alias, given.instance) : alias))
    .filter((alias) => alias !== name);
  const [links, also] = [[...new Set([...wants, ...aliases])], namesUnder("Also")];
  for (const link of links) link.split(/\.(?:wants|requires|upholds)\//, 2).forEach(parseName);
  also.forEach(parseName);
  return { links, also, unknown };
}
