// SPDX 2.3, as JSON.
import {
  combine,
  type Expression,
  formatExpression,
  readExpression,
  referenceTo,
} from "../../model/license-expression.ts";
import { hashHex } from "../../runtime/hash.ts";
import { type Component, copyrightsOf, licenseOf } from "../components.ts";
import {
  componentsIn,
  type DescribedPackage,
  formatDocument,
  homepageOf,
  parseSupplier,
  type Sbom,
  TOOL,
} from "./model.ts";

const UNKNOWN = "NOASSERTION";
const DOCUMENT = "SPDXRef-DOCUMENT";

const checksum = (algorithm: string, checksumValue: string) => ({ algorithm, checksumValue });

function referencesOf({ purl, cpe }: { readonly purl?: string; readonly cpe?: string }): object[] | undefined {
  const references = [
    ["PACKAGE-MANAGER", "purl", purl],
    ["SECURITY", cpe?.startsWith("cpe:/") ? "cpe22Type" : "cpe23Type", cpe],
  ].flatMap(([referenceCategory, referenceType, referenceLocator]) =>
    referenceLocator ? [{ referenceCategory, referenceType, referenceLocator }] : [],
  );
  return references.length > 0 ? references : undefined;
}

function actorOf(supplier: string): string | undefined {
  const parsed = parseSupplier(supplier);
  return parsed && `Organization: ${parsed.name}${parsed.address ? ` (${parsed.address})` : ""}`;
}

/** SPDX lets a package contain files only if it has their verification code. */
function analysisOf(sha1s: readonly string[] | undefined): object {
  if (!sha1s) return { filesAnalyzed: false };
  const packageVerificationCodeValue = hashHex("sha1", sha1s.toSorted().join(""));
  return { filesAnalyzed: true, packageVerificationCode: { packageVerificationCodeValue } };
}

/** The licences that are not on SPDX's list. One name with two texts is two licences. */
class OwnLicenses {
  readonly all = new Map<string, { licenseId: string; name: string; extractedText: string }>();

  /** The expression with references in place of such names. */
  refer(expression: Expression, textOf: () => string): Expression {
    if ("operator" in expression)
      return combine(
        expression.operator,
        expression.operands.map((one) => this.refer(one, textOf)),
      );
    if (expression.isStandard) return expression;
    const name = expression.license;
    const extractedText = textOf() || name;
    const key = `${name}\n${extractedText}`;
    if (!this.all.has(key)) {
      const plain = referenceTo(name);
      const isTaken = [...this.all.values()].some(({ licenseId }) => licenseId.toLowerCase() === plain.toLowerCase());
      this.all.set(key, { licenseId: isTaken ? `${plain}-${this.all.size + 1}` : plain, name, extractedText });
    }
    return { ...expression, license: this.all.get(key)!.licenseId };
  }
}

export function formatSpdx(sbom: Sbom): Buffer[] {
  const main = sbom.packages[0]!;
  const ids = new Map(sbom.components.map((component, index) => [component, `SPDXRef-Component-${index + 1}`]));
  const ownLicenses = new OwnLicenses();
  const licenses = new Map<Component, Expression>();
  for (const component of sbom.components) {
    const license = licenseOf(component);
    if (license)
      licenses.set(
        component,
        ownLicenses.refer(license, () => sbom.textOf(component)),
      );
  }
  function licenseOfAll(components: readonly Component[]): string {
    if (components.length === 0 || !components.every((one) => licenses.has(one))) return UNKNOWN;
    return formatExpression(
      combine(
        "AND",
        components.map((one) => licenses.get(one)!),
      ),
    );
  }
  const declared = new Map(sbom.components.map((one) => [one, licenseOfAll([one])]));

  const relationships: object[] = [];
  const relate = (
    spdxElementId: string,
    relationshipType: string,
    relatedSpdxElement: string,
    comment?: string,
  ): void => void relationships.push({ spdxElementId, relationshipType, relatedSpdxElement, comment });
  const files: object[] = [];
  const sha1sOf = new Map<Component, string[]>();
  const shipped = new Set<Component>();
  const packageIds = sbom.packages.map((_, index) => `SPDXRef-Package-${index + 1}`);
  const named = new Map(sbom.packages.map(({ name }, index) => [name, packageIds[index]!]));
  const required: object[] = [];

  function addFiles(SPDXID: string, one: DescribedPackage): void {
    for (const { path, sha1, sha256, from, contains, linked } of one.files) {
      const id = `SPDXRef-File-${files.length + 1}`;
      const checksums = [checksum("SHA1", sha1), checksum("SHA256", sha256)];
      files.push({
        SPDXID: id,
        fileName: `./${path}`,
        checksums,
        licenseConcluded:
          from.length === 1 && contains.length === 0 ? declared.get(from[0]!) : licenseOfAll([...from, ...contains]),
      });
      relate(SPDXID, "CONTAINS", id);
      // With GENERATED_FROM, scanners would take the component for a source package, and leave it out.
      for (const component of from) {
        relate(ids.get(component)!, "CONTAINS", id);
        if (!sha1sOf.has(component)) sha1sOf.set(component, []);
        sha1sOf.get(component)!.push(sha1);
      }
      for (const component of contains) relate(id, "STATIC_LINK", ids.get(component)!);
      for (const component of linked) relate(id, "DYNAMIC_LINK", ids.get(component)!);
    }
  }

  function addDependencies(SPDXID: string, one: DescribedPackage): void {
    const { held, loaded } = componentsIn(one);
    for (const component of held) {
      relate(SPDXID, "CONTAINS", ids.get(component)!);
      shipped.add(component);
    }
    for (const component of loaded) relate(SPDXID, "DEPENDS_ON", ids.get(component)!);
    for (const dependency of one.dependencies) {
      const { name, requirement } = dependency;
      if (!named.has(name)) {
        named.set(name, `SPDXRef-Dependency-${required.length + 1}`);
        const unknown = { supplier: UNKNOWN, downloadLocation: UNKNOWN, filesAnalyzed: false };
        required.push({ SPDXID: named.get(name), name, ...unknown, externalRefs: referencesOf(dependency) });
      }
      relate(SPDXID, "DEPENDS_ON", named.get(name)!, requirement);
    }
  }

  const described = sbom.packages.map((one, index) => {
    const SPDXID = packageIds[index]!;
    relate(DOCUMENT, "DESCRIBES", SPDXID);
    addFiles(SPDXID, one);
    addDependencies(SPDXID, one);
    return {
      SPDXID,
      name: one.name,
      versionInfo: one.version || undefined,
      supplier: actorOf(one.supplier) ?? UNKNOWN,
      packageFileName: one.fileName,
      downloadLocation: UNKNOWN,
      homepage: homepageOf(one),
      ...analysisOf(one.files.map(({ sha1 }) => sha1)),
      checksums: one.sha256 && [checksum("SHA256", one.sha256)],
      licenseDeclared: one.license
        ? formatExpression(ownLicenses.refer(readExpression(one.license), () => ""))
        : UNKNOWN,
      externalRefs: referencesOf(one),
    };
  });
  const components = [...ids].map(([component, SPDXID]) => ({
    SPDXID,
    name: component.name,
    versionInfo: component.version || undefined,
    supplier: actorOf(component.supplier) ?? actorOf(shipped.has(component) ? main.supplier : "") ?? UNKNOWN,
    downloadLocation: UNKNOWN,
    homepage: homepageOf(component),
    ...analysisOf(sha1sOf.get(component)),
    licenseConcluded: declared.get(component),
    licenseDeclared: declared.get(component),
    copyrightText: copyrightsOf(component).join("\n") || UNKNOWN,
    externalRefs: referencesOf(component),
  }));
  const hasExtractedLicensingInfos = ownLicenses.all.size > 0 ? [...ownLicenses.all.values()] : undefined;
  const body = {
    packages: [...described, ...components, ...required],
    files,
    relationships,
    hasExtractedLicensingInfos,
  };
  const creators = [actorOf(main.supplier), `Tool: ${TOOL.name}-${TOOL.version}`].filter(Boolean);
  const head = { spdxVersion: "SPDX-2.3", dataLicense: "CC0-1.0", SPDXID: DOCUMENT, name: main.fileName };
  const creationInfo = { created: sbom.created, creators };
  return formatDocument((documentNamespace) => ({ ...head, documentNamespace, creationInfo }), body);
}
