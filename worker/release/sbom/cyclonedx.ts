// CycloneDX 1.5, as JSON.
import { type Expression, formatExpression, readExpression, referenceTo } from "../../model/license-expression.ts";
import { parsePurl } from "../../model/purl.ts";
import { type Component, copyrightsOf, licenseOf } from "../components.ts";
import { componentsIn, formatDocument, homepageOf, parseSupplier, type Sbom, TOOL } from "./model.ts";

function licensesOf(license: Expression | undefined): object[] | undefined {
  if (!license) return undefined;
  if ("operator" in license || license.plus || license.exception)
    return [{ expression: formatExpression(license, referenceTo) }];
  return [{ license: { [license.isStandard ? "id" : "name"]: license.license } }];
}

function organizationOf(supplier: string): { name: string; contact: object[] | undefined } | undefined {
  const parsed = parseSupplier(supplier);
  return parsed && { name: parsed.name, contact: parsed.address ? [{ email: parsed.address }] : undefined };
}

/** What a package and a component both have. */
function identify(one: Pick<Component, "name" | "version" | "purl" | "url">, supplier: string, license?: Expression) {
  const url = homepageOf(one);
  return {
    name: one.name,
    version: one.version || undefined,
    purl: one.purl,
    supplier: organizationOf(supplier),
    licenses: licensesOf(license),
    externalReferences: url ? [{ type: "website", url }] : undefined,
  };
}

export function formatCycloneDx(sbom: Sbom): Buffer[] {
  const { supplier } = sbom.packages[0]!;
  const refs = new Map(sbom.components.map((component, index) => [component, `component-${index + 1}`]));
  const refsOf = (components: readonly Component[]): string[] => [...new Set(components)].map((one) => refs.get(one)!);
  const places = new Map(sbom.components.map((component) => [component, new Set<string>()]));
  const named = new Map(sbom.packages.map(({ name }, index) => [name, `package-${index + 1}`]));
  const shipped = new Set<Component>();
  const dependencies: { ref: string; dependsOn: string[] }[] = [];
  const files: object[] = [];
  const required: object[] = [];
  const [main, ...others] = sbom.packages.map((one, index) => {
    const ref = `package-${index + 1}`;
    const { held, loaded } = componentsIn(one);
    for (const component of held) shipped.add(component);
    const dependsOn = refsOf([...held, ...loaded]);
    dependencies.push({ ref, dependsOn });
    for (const { name, requirement, purl } of one.dependencies) {
      if (!named.has(name)) {
        named.set(name, `dependency-${required.length + 1}`);
        required.push({
          "bom-ref": named.get(name),
          type: "library",
          name,
          description: `Required as ${requirement}`,
          purl,
        });
      }
      dependsOn.push(named.get(name)!);
    }
    for (const { path, sha1, sha256, from, contains, linked } of one.files) {
      const own = `file-${files.length + 1}`;
      const hashes = [
        { alg: "SHA-1", content: sha1 },
        { alg: "SHA-256", content: sha256 },
      ];
      files.push({ "bom-ref": own, type: "file", name: path, hashes });
      dependsOn.push(own);
      const used = refsOf([...from, ...contains, ...linked]);
      if (used.length > 0) dependencies.push({ ref: own, dependsOn: used });
      for (const component of from) places.get(component)!.add(path);
    }
    return {
      "bom-ref": ref,
      type: "application",
      ...identify(one, one.supplier, one.license ? readExpression(one.license) : undefined),
      hashes: one.sha256 && [{ alg: "SHA-256", content: one.sha256 }],
    };
  });
  const libraries = [...refs].map(([component, ref]) => {
    const occurrences = [...places.get(component)!].map((location) => ({ location }));
    const { type, publisher } = parsePurl(component.purl) ?? {};
    return {
      "bom-ref": ref,
      type: "library",
      group: type === "maven" ? publisher : undefined,
      ...identify(component, component.supplier || (shipped.has(component) ? supplier : ""), licenseOf(component)),
      cpe: component.cpe || undefined,
      copyright: copyrightsOf(component).join("\n") || undefined,
      evidence: occurrences.length > 0 ? { occurrences } : undefined,
    };
  });
  const author = parseSupplier(supplier);
  const body = {
    metadata: {
      timestamp: sbom.created,
      tools: { components: [{ type: "application", ...TOOL }] },
      authors: author && [{ name: author.name, email: author.address }],
      component: main,
      supplier: organizationOf(supplier),
    },
    components: [...others, ...libraries, ...required, ...files],
    dependencies,
  };
  return formatDocument(
    (serialNumber) => ({ bomFormat: "CycloneDX", specVersion: "1.5", serialNumber, version: 1 }),
    body,
  );
}
