// What both kinds of SBOM say.
import manifest from "../../../package.json" with { type: "json" };
import { hashHex } from "../../runtime/hash.ts";
import type { FileComponents } from "../attribution.ts";
import type { Component } from "../components.ts";
import type { ShippedFile } from "../provenance.ts";

export const TOOL = { name: "rules_pkg_worker", version: manifest.version };

export type DescribedFile = ShippedFile & FileComponents;

/** A package that must be installed too. Its version is the installer's choice. */
export interface Dependency {
  readonly name: string;
  /** As the package's field has it. */
  readonly requirement: string;
  readonly purl?: string;
}

/** Empty text stands for what is not known. */
export interface ComponentIdentity {
  readonly name: string;
  readonly version: string;
  readonly purl: string;
  readonly supplier: string;
  readonly license: string;
  readonly url: string;
  readonly dependencies: readonly Dependency[];
}

export interface DescribedPackage extends ComponentIdentity {
  readonly fileName: string;
  /** Absent for an rpm, which signing changes. */
  readonly sha256: string | undefined;
  readonly files: readonly DescribedFile[];
}

export interface Sbom {
  readonly packages: readonly DescribedPackage[];
  readonly components: readonly Component[];
  /** The time of the newest entry, since the clock would make each build differ. */
  readonly created: string;
  textOf(component: Component): string;
}

/** The components that a package holds, and those that it only loads. */
export function componentsIn({ files }: DescribedPackage): { held: Set<Component>; loaded: Set<Component> } {
  const [held, loaded] = [new Set<Component>(), new Set<Component>()];
  for (const { from, contains, linked } of files) {
    for (const one of from) held.add(one);
    for (const one of contains) held.add(one);
    for (const one of linked) loaded.add(one);
  }
  for (const one of held) loaded.delete(one);
  return { held, loaded };
}

/** The first of `Name <address> (URL), Another`. */
export function parseSupplier(text: string): { name: string; address: string | undefined } | undefined {
  const address = /[^\s<>(),"]+@[^\s<>(),"]+\.\w+/.exec(text)?.[0];
  const name =
    text
      .split("<")[0]!
      .replace(/\(.*?\)|["()]/g, "")
      .replace(/\s+/g, " ")
      .trim() || address;
  return name ? { name, address } : undefined;
}

/** One JSON object. `headOf` gives its first keys, from a UUID that follows from the others. */
export function formatDocument(headOf: (uuid: string) => object, body: object): Buffer[] {
  const bytes = Buffer.from(JSON.stringify(body));
  const hex = hashHex("sha256", bytes);
  const uuid = `${hex.slice(0, 8)}-${hex.slice(8, 12)}-5${hex.slice(13, 16)}-8${hex.slice(17, 20)}-${hex.slice(20, 32)}`;
  return [
    Buffer.from(`${JSON.stringify(headOf(`urn:uuid:${uuid}`)).slice(0, -1)},`),
    bytes.subarray(1),
    Buffer.from("\n"),
  ];
}

/** Both formats refuse a home page that is no URL. */
export function homepageOf({ url }: { readonly url: string }): string | undefined {
  return /^(?:https?|ftp):\/\//.test(url) && URL.canParse(url) ? new URL(url).href : undefined;
}
