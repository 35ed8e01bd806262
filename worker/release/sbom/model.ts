// What both kinds of SBOM say.
import current from "spdx-license-ids/index.json" with { type: "json" };
import deprecated from "spdx-license-ids/deprecated.json" with { type: "json" };
import manifest from "../../../package.json" with { type: "json" };
import { hashHex } from "../../runtime/hash.ts";
import type { Component } from "../components.ts";
import type { ShippedFile } from "../provenance.ts";

export const TOOL = { name: "rules_pkg_worker", version: manifest.version };

export interface DescribedFile extends ShippedFile {
  /** The components that it belongs to, and the others that went into it. */
  readonly from: readonly Component[];
  readonly contains: readonly Component[];
}

export interface DescribedPackage {
  readonly name: string;
  readonly version: string;
  readonly purl: string;
  readonly fileName: string;
  /** Absent for an rpm, which signing changes. */
  readonly sha256: string | undefined;
  readonly files: readonly DescribedFile[];
}

export interface Bill {
  readonly packages: readonly DescribedPackage[];
  readonly components: readonly Component[];
  /** The time of the newest entry, since the clock would make each build differ. */
  readonly created: string;
  textOf(component: Component): string;
}

const SPDX_IDS = new Map([...current, ...deprecated].map((id) => [id.toLowerCase(), id]));

export function spdxIdOf(kind: string): string | undefined {
  return SPDX_IDS.get(kind.toLowerCase());
}

/** A UUID that follows from a document's content. */
export function uuidOf(content: unknown): string {
  const hex = hashHex("sha256", JSON.stringify(content));
  return `${hex.slice(0, 8)}-${hex.slice(8, 12)}-5${hex.slice(13, 16)}-8${hex.slice(17, 20)}-${hex.slice(20, 32)}`;
}

/** Both formats refuse a home page that is no URL. */
export function homepageOf({ url }: Component): string | undefined {
  return /^(?:https?|ftp):\/\//.test(url) && URL.canParse(url) ? new URL(url).href : undefined;
}
