// What Maven leaves in a jar for each library: a pom.properties, and a pom.xml beside it.
import { parseXml, XmlElement } from "@rgrove/parse-xml";
import { attempt } from "../../common/errors.ts";
import type { Entry } from "../../model/entry.ts";
import { formatPurl } from "../../model/purl.ts";
import type { Request } from "../../runtime/request.ts";
import { standardName } from "../licenses/names.ts";
import { type ShippedPackage, textOf } from "./package.ts";

export const MAVEN_METADATA = /(?:^|\/)META-INF\/maven\/.+\/pom\.(?:properties|xml)$/;

/** Each licence has a name, an address or both. To Maven and OSGi, several are a choice. */
export function choiceOf(licenses: readonly (readonly string[])[]): string {
  const names = licenses.flatMap((said) => said.map(standardName).find(Boolean) ?? said.find(Boolean) ?? []);
  // Brackets in a name would spoil the expression.
  const operandOf = (name: string): string => standardName(name) ?? name.replace(/[()]/g, "");
  return names.length > 1 ? names.map(operandOf).join(" OR ") : (names[0] ?? "");
}

function childrenOf(parent: XmlElement | null | undefined, name: string): XmlElement[] {
  return parent?.children.filter((one) => one instanceof XmlElement).filter((one) => one.name === name) ?? [];
}

function textIn(parent: XmlElement | null | undefined, name: string): string {
  return childrenOf(parent, name)[0]?.text.replace(/\s+/g, " ").trim() ?? "";
}

/** A licence that a pom inherits from its parent is not in the jar. */
export function readPom(request: Request, entry: Entry, files: ReadonlyMap<string, Entry>): ShippedPackage[] {
  const pathOf = (extension: string): string => entry.path.replace(/\w+$/, extension);
  if (entry.path.endsWith(".xml") && files.has(pathOf("properties"))) return [];
  const [properties, xml] = ["properties", "xml"].map((extension) => textOf(request, files.get(pathOf(extension))));
  const project = attempt(() => parseXml(xml!.trim(), { ignoreUndefinedEntities: true }).root);
  const [group, name, version] = ["groupId", "artifactId", "version"].map(
    (key) =>
      new RegExp(`^${key} *[=:] *(\\S+)`, "m").exec(properties!)?.[1] ??
      (textIn(project, key) || textIn(childrenOf(project, "parent")[0], key)),
  );
  if (!group || !name || !version) return [];
  const licenses = childrenOf(childrenOf(project, "licenses")[0], "license");
  const license = choiceOf(licenses.map((one) => [textIn(one, "name"), textIn(one, "url")]));
  return [{ name, version, purl: formatPurl("maven", [group, name], version), license, evidence: entry.path }];
}
