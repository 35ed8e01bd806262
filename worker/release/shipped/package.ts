import type { Entry } from "../../model/entry.ts";
import { readPart } from "../../runtime/content.ts";
import type { Request } from "../../runtime/request.ts";

/** A package of another ecosystem, as the metadata that ships with it tells. */
export interface ShippedPackage {
  readonly name: string;
  readonly version: string;
  readonly purl: string;
  readonly cpe?: string;
  readonly license?: string;
  readonly url?: string;
  readonly supplier?: string;
  /** The file that tells of it. */
  readonly evidence: string;
  /** Its other files and directories. */
  readonly paths?: readonly string[];
  /** Its licence texts, as inputs of the request. */
  readonly texts?: readonly string[];
}

export const LICENSE_TEXT = /^(?:licen[cs]e|copying|notice)(?!.*\.(?:[cm]?[jt]s|class|json|map|py)$)/i;

/** No metadata is longer, and a data file may have the same name. */
const MAX_BYTES = 2 ** 24;

export function textOf(request: Request, entry: Entry | undefined): string {
  return entry?.content ? new TextDecoder().decode(readPart(request.disk.root, entry.content, 0, MAX_BYTES)) : "";
}

export function formatPerson(name: string, address: string): string {
  return address.includes("<") || !name ? address : address ? `${name} <${address}>` : name;
}
