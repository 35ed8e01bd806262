// SPDX 2.3, as JSON.
import { hashHex } from "../../runtime/hash.ts";
import { type Component, copyrightsOf, kindsOf } from "../components.ts";
import { type Bill, homepageOf, spdxIdOf, TOOL, uuidOf } from "./model.ts";

const UNKNOWN = "NOASSERTION";
const DOCUMENT = "SPDXRef-DOCUMENT";

const purlReference = (purl: string) => [
  { referenceCategory: "PACKAGE-MANAGER", referenceType: "purl", referenceLocator: purl },
];
const checksum = (algorithm: string, checksumValue: string) => ({ algorithm, checksumValue });
const referenceTo = (kind: string): string =>
  `LicenseRef-${kind.replace(/^LicenseRef-/, "").replace(/[^a-z\d.]+/gi, "-")}`;

export function formatSpdx(bill: Bill): object {
  const ids = new Map(bill.components.map((component, index) => [component, `SPDXRef-Component-${index + 1}`]));
  const ownLicenses = new Map<string, { licenseId: string; name: string; extractedText: string }>();
  function licenseIdOf(kind: string, component: Component): string {
    const extractedText = bill.textOf(component) || kind;
    const key = `${kind}\n${extractedText}`;
    const isTaken = [...ownLicenses.values()].some(({ name }) => referenceTo(name) === referenceTo(kind));
    const licenseId = `${referenceTo(kind)}${isTaken ? `-${ownLicenses.size + 1}` : ""}`;
    if (!ownLicenses.has(key)) ownLicenses.set(key, { licenseId, name: kind, extractedText });
    return ownLicenses.get(key)!.licenseId;
  }
  const terms = new Map(
    bill.components.map((one) => [one, kindsOf(one).map((kind) => spdxIdOf(kind) ?? licenseIdOf(kind, one))]),
  );
  const licenseOf = (components: readonly Component[]): string =>
    components.every((one) => terms.get(one)!.length > 0)
      ? [...new Set(components.flatMap((one) => terms.get(one)!))].join(" AND ") || UNKNOWN
      : UNKNOWN;

  const relationships: object[] = [];
  const relate = (spdxElementId: string, relationshipType: string, relatedSpdxElement: string): void =>
    void relationships.push({ spdxElementId, relationshipType, relatedSpdxElement });
  const files: object[] = [];
  const packages: object[] = bill.packages.map((one, index) => {
    const SPDXID = `SPDXRef-Package-${index + 1}`;
    relate(DOCUMENT, "DESCRIBES", SPDXID);
    for (const { path, sha1, sha256, from, contains } of one.files) {
      const id = `SPDXRef-File-${files.length + 1}`;
      const checksums = [checksum("SHA1", sha1), checksum("SHA256", sha256)];
      files.push({ SPDXID: id, fileName: `./${path}`, checksums, licenseConcluded: licenseOf([...from, ...contains]) });
      relate(SPDXID, "CONTAINS", id);
      for (const component of from) relate(id, "GENERATED_FROM", ids.get(component)!);
      for (const component of contains) relate(id, "STATIC_LINK", ids.get(component)!);
    }
    for (const component of new Set(one.files.flatMap(({ from, contains }) => [...from, ...contains]))) {
      relate(SPDXID, "CONTAINS", ids.get(component)!);
    }
    const code = hashHex(
      "sha1",
      one.files
        .map(({ sha1 }) => sha1)
        .toSorted()
        .join(""),
    );
    return {
      SPDXID,
      name: one.name,
      versionInfo: one.version || undefined,
      packageFileName: one.fileName,
      downloadLocation: UNKNOWN,
      filesAnalyzed: true,
      packageVerificationCode: { packageVerificationCodeValue: code },
      checksums: one.sha256 && [checksum("SHA256", one.sha256)],
      externalRefs: purlReference(one.purl),
    };
  });
  for (const [component, SPDXID] of ids) {
    packages.push({
      SPDXID,
      name: component.name,
      versionInfo: component.version || undefined,
      downloadLocation: UNKNOWN,
      homepage: homepageOf(component),
      filesAnalyzed: false,
      licenseConcluded: licenseOf([component]),
      licenseDeclared: licenseOf([component]),
      copyrightText: copyrightsOf(component).join("\n") || UNKNOWN,
      externalRefs: purlReference(component.purl),
    });
  }
  const hasExtractedLicensingInfos = ownLicenses.size > 0 ? [...ownLicenses.values()] : undefined;
  const body = { packages, files, relationships, hasExtractedLicensingInfos };
  return {
    spdxVersion: "SPDX-2.3",
    dataLicense: "CC0-1.0",
    SPDXID: DOCUMENT,
    name: bill.packages[0]!.fileName,
    documentNamespace: `urn:uuid:${uuidOf(body)}`,
    creationInfo: { created: bill.created, creators: [`Tool: ${TOOL.name}-${TOOL.version}`] },
    ...body,
  };
}
