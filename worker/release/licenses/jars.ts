// Lets each jar among the build's source files declare itself. A jar that the build makes is judged by what went into it.
import { madeFile } from "../../model/entry.ts";
import type { Request } from "../../runtime/request.ts";
import { componentOf, isDeclarationOf } from "../attribution.ts";
import { type Component, type Components, licenseOf } from "../components.ts";
import type { Owners } from "../owners.ts";
import { readJar } from "../shipped/jar.ts";

/** With `needsLicense`, a library that states none counts as third-party code, wherever its jar lies. */
export async function declareJars(
  request: Request,
  graph: Components,
  jars: Owners,
  { scratchBeside, needsLicense }: { readonly scratchBeside: string; readonly needsLicense: boolean },
): Promise<void> {
  const known = new Map<string, Component>();
  const once = (component: Component): Component => {
    const key = JSON.stringify([component.purl, component.licenses[0]?.kinds, component.undeclared]);
    return known.get(key) ?? known.set(key, component).get(key)!;
  };
  for (const path of jars.paths()) {
    const label = jars.of(path);
    const own = graph.of(label);
    const declared = [...own, ...graph.listersOf(label).flatMap((one) => graph.of(one))].filter(licenseOf);
    // The default licence of the user's BUILD file also reaches a jar of others, and so cannot correct what that says.
    if (own.some((one) => !one.isOwnCode && licenseOf(one)) || graph.isOverridden(label)) continue;
    const entry = madeFile(path, request.disk.measure(path), 0, path);
    const jar = await readJar(request, entry, scratchBeside, "cannot read the licence of");
    const libraries = jar.libraries.map(componentOf);
    const isDeclared = (library: Component): boolean => declared.some((one) => isDeclarationOf(one, library));
    if (jar.isNamed && isDeclared(libraries[0]!)) continue;
    const open = libraries.filter((one) => !isDeclared(one));
    const texts = jar.licenseTexts.map((text) => ({ kinds: [], text: { text }, copyright: "" }));
    const licensed = open.filter(licenseOf).map((one) => once({ ...one, licenses: [...one.licenses, ...texts] }));
    const silent = open.find((one) => !licenseOf(one));
    const kept = jar.isNamed && !silent ? own.filter(({ undeclared }) => !undeclared) : own;
    const isUnseen = silent && needsLicense && declared.length === 0 && !kept.some(({ undeclared }) => undeclared);
    graph.replace(label, [...kept, ...licensed, ...(isUnseen ? [{ ...silent, undeclared: label }] : [])]);
  }
}
