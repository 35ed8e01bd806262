// CycloneDX 1.5, as JSON.
import { type Component, copyrightsOf, kindsOf } from "../components.ts";
import { type Bill, homepageOf, spdxIdOf, TOOL, uuidOf } from "./model.ts";

function licensesOf(component: Component): object[] | undefined {
  const licenses = kindsOf(component).map((kind) => ({
    license: spdxIdOf(kind) ? { id: spdxIdOf(kind) } : { name: kind },
  }));
  return licenses.length > 0 ? licenses : undefined;
}

export function formatCycloneDx(bill: Bill): object {
  const refs = new Map(bill.components.map((component, index) => [component, `component-${index + 1}`]));
  const refsOf = (components: readonly Component[]): string[] => [...new Set(components)].map((one) => refs.get(one)!);
  const places = new Map(bill.components.map((component) => [component, new Set<string>()]));
  const dependencies: { ref: string; dependsOn: string[] }[] = [];
  const files: object[] = [];
  const [main, ...others] = bill.packages.map((one, index) => {
    const ref = `package-${index + 1}`;
    const dependsOn = refsOf(one.files.flatMap(({ from, contains }) => [...from, ...contains]));
    dependencies.push({ ref, dependsOn });
    for (const { path, sha1, sha256, from, contains } of one.files) {
      const own = `file-${files.length + 1}`;
      const hashes = [
        { alg: "SHA-1", content: sha1 },
        { alg: "SHA-256", content: sha256 },
      ];
      files.push({ "bom-ref": own, type: "file", name: path, hashes });
      dependsOn.push(own);
      if (from.length + contains.length > 0) dependencies.push({ ref: own, dependsOn: refsOf([...from, ...contains]) });
      for (const component of from) places.get(component)!.add(path);
    }
    const hashes = one.sha256 && [{ alg: "SHA-256", content: one.sha256 }];
    return {
      "bom-ref": ref,
      type: "application",
      name: one.name,
      version: one.version || undefined,
      purl: one.purl,
      hashes,
    };
  });
  const libraries = [...refs].map(([component, ref]) => {
    const occurrences = [...places.get(component)!].map((location) => ({ location }));
    const url = homepageOf(component);
    return {
      "bom-ref": ref,
      type: "library",
      name: component.name,
      version: component.version || undefined,
      purl: component.purl,
      licenses: licensesOf(component),
      copyright: copyrightsOf(component).join("\n") || undefined,
      externalReferences: url && [{ type: "website", url }],
      evidence: occurrences.length > 0 ? { occurrences } : undefined,
    };
  });
  const body = {
    metadata: { timestamp: bill.created, tools: { components: [{ type: "application", ...TOOL }] }, component: main },
    components: [...others, ...libraries, ...files],
    dependencies,
  };
  return { bomFormat: "CycloneDX", specVersion: "1.5", serialNumber: `urn:uuid:${uuidOf(body)}`, version: 1, ...body };
}
