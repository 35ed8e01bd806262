// Joins what the build declares with what the shipped metadata tells, so that each component is named once.
import { parentOf } from "../common/paths.ts";
import { formatPurl, parsePurl, withPurlVersion } from "../model/purl.ts";
import { type Component, type Components, repositoryOf, sortComponents } from "./components.ts";
import { NOTHING_DECLARED } from "./declarations.ts";
import type { Module } from "./modules.ts";
import type { ShippedPackage } from "./shipped/package.ts";

export interface FileComponents {
  /** Those that the file belongs to, the others that went into it, and the shared libraries that it loads. */
  readonly from: readonly Component[];
  readonly contains: readonly Component[];
  readonly linked: readonly Component[];
}

/** What the user's own code is released as. */
interface Release {
  readonly name: string;
  readonly version: string;
  /** The components that the package's target itself declares. */
  readonly declared: readonly Component[];
}

/** Of one package. */
export interface Contents {
  /** The label that made the file at a path, or empty text. */
  readonly ownerOf: (path: string) => string;
  readonly found: readonly ShippedPackage[];
}

/** A name in the spelling that it has in a repository's name, such as `pypi_312_typing_extensions`. */
const wordsOf = (name: string): string => `_${name}_`.toLowerCase().replace(/[^a-z\d]+/g, "_");
const isGeneric = ({ purl }: Component): boolean => purl.startsWith("pkg:generic/");

export function componentOf({
  name,
  version,
  purl,
  cpe = "",
  url = "",
  supplier = "",
  license,
  texts = [],
}: ShippedPackage): Component {
  const licenses = license
    ? [null, ...texts].map((text) => ({ kinds: [{ id: license, conditions: [] }], text, copyright: "" }))
    : [];
  return { ...NOTHING_DECLARED, name, version, purl, cpe, url, supplier, licenses, place: "" };
}

export function isDeclarationOf(declared: Component, found: Component): boolean {
  const [own, other] = [declared, found].map(({ purl }) => parsePurl(purl)!);
  const isSame = isGeneric(declared)
    ? wordsOf(declared.name) === wordsOf(found.name)
    : own!.type === other!.type && own!.publisher === other!.publisher && wordsOf(own!.name) === wordsOf(other!.name);
  return isSame && !declared.undeclared && [found.version, ""].includes(declared.version);
}

/** What was declared wins. */
function merge(declared: Component, found: Component): Component {
  const [url, cpe, supplier] = (["url", "cpe", "supplier"] as const).map((key) => declared[key] || found[key]);
  return {
    ...declared,
    version: found.version,
    purl: isGeneric(declared) ? found.purl : withPurlVersion(declared.purl, found.version),
    url: url!,
    cpe: cpe!,
    supplier: supplier!,
    licenses: declared.licenses.length > 0 ? declared.licenses : found.licenses,
  };
}

/** How well an undeclared repository's or directory's name fits a package. 0 if not at all. */
function likeness(undeclared: Component, { name, version }: Component): number {
  const words = wordsOf(undeclared.name).replace("_nodejs_", "_node_");
  return words.includes(wordsOf(name)) ? 2 * name.length + Number(words.includes(wordsOf(version))) : 0;
}

export class Attribution {
  readonly #graph: Components;
  readonly #modules: ReadonlyMap<string, Module>;
  readonly #release: Release | undefined;
  /** What the SBOM says in place of a component of the graph, and of a package that was found. */
  readonly #final = new Map<Component, Component>();
  readonly #found = new Map<string, Component>();
  /** The components that were found, and so have files of their own. */
  readonly #shipped: ReadonlySet<Component>;
  readonly #byOwner = new Map<string, FileComponents>();

  /** `modules` are by their repositories. */
  constructor(
    graph: Components,
    contents: readonly Contents[],
    modules: ReadonlyMap<string, Module> = new Map(),
    release?: Release,
  ) {
    this.#graph = graph;
    this.#modules = modules;
    this.#release = release;
    const guesses = new Map<Component, Component>();
    for (const { ownerOf, found } of contents) {
      for (const one of found) this.#add(one, ownerOf(one.evidence), guesses);
    }
    for (const [undeclared, { purl }] of guesses) this.#final.set(undeclared, this.#foundAs(purl));
    this.#shipped = new Set([...this.#found.keys()].map((purl) => this.#foundAs(purl)));
  }

  #add(one: ShippedPackage, owner: string, guesses: Map<Component, Component>): void {
    const found = this.#found.get(one.purl) ?? componentOf(one);
    this.#found.set(one.purl, found);
    for (const near of owner ? [...this.#graph.of(owner), ...this.#graph.within(owner)] : []) {
      if (!this.#final.has(near) && isDeclarationOf(near, found)) {
        if (!this.#final.has(found)) this.#final.set(found, merge(near, found));
        this.#final.set(near, this.#final.get(found)!);
      } else if (near.undeclared && !this.#modules.has(near.place)) {
        const best = guesses.get(near);
        if (likeness(near, found) > (best ? likeness(near, best) : 0)) guesses.set(near, found);
      }
    }
  }

  #foundAs(purl: string): Component {
    const found = this.#found.get(purl)!;
    return this.#final.get(found) ?? found;
  }

  /** The user's own code has the version that it is released under, unless its purl says another. */
  #asProject(component: Component): Component | undefined {
    const main = this.#release;
    const { isOwnCode, version, place, name } = component;
    if (!isOwnCode || !main?.version || (version && !isGeneric(component))) return undefined;
    const isAtRoot = place.endsWith("//") && component.isUsual;
    if (!isAtRoot && !main.declared.includes(component) && wordsOf(name) !== wordsOf(main.name)) return undefined;
    if (!component.isNameless)
      return { ...component, version: main.version, purl: withPurlVersion(component.purl, main.version) };
    return {
      ...component,
      name: main.name,
      version: main.version,
      purl: formatPurl("generic", main.name, main.version),
    };
  }

  #asModule(component: Component): Component | undefined {
    const repository = repositoryOf(`${component.place}//`);
    const module = this.#modules.get(repository);
    const isWhole = component.undeclared !== undefined || component.place === `${repository}//`;
    if (!module?.version || !isWhole || component.version) return undefined;
    const { name, version } = module;
    const purl = isGeneric(component) ? formatPurl("bazel", name, version) : withPurlVersion(component.purl, version);
    return { ...component, version, purl };
  }

  #resolve(components: readonly Component[]): Component[] {
    for (const one of components)
      if (!this.#final.has(one)) this.#final.set(one, this.#asProject(one) ?? this.#asModule(one) ?? one);
    return sortComponents(components.map((one) => this.#final.get(one)!));
  }

  #ofOwner(owner: string): FileComponents {
    if (!this.#byOwner.has(owner)) {
      const linked = this.#resolve(this.#graph.sharedWithin(owner));
      const from = owner ? this.#resolve(this.#graph.of(owner)) : [];
      const isApart = (one: Component): boolean => this.#shipped.has(one) || linked.includes(one) || from.includes(one);
      this.#byOwner.set(owner, {
        from,
        linked,
        contains: this.#resolve(this.#graph.within(owner)).filter((one) => !isApart(one)),
      });
    }
    return this.#byOwner.get(owner)!;
  }

  /** For one of the `contents`: a function from a file's path to its components. */
  filesOf({ ownerOf, found }: Contents): (path: string) => FileComponents {
    const claims = new Map<string, Set<Component>>();
    const installed = new Set(
      found.flatMap(({ evidence, paths = [] }) => (paths.length > 0 ? [evidence, ...paths] : [])),
    );
    for (const { purl, evidence, paths = [] } of found) {
      for (const path of [evidence, ...paths])
        claims.set(path, (claims.get(path) ?? new Set()).add(this.#foundAs(purl)));
    }
    const places = new Map([["", ""]]);
    function placeOf(directory: string): string {
      if (!places.has(directory))
        places.set(directory, claims.has(directory) ? directory : placeOf(parentOf(directory)));
      return places.get(directory)!;
    }
    let last: { place: string; built: FileComponents; result: FileComponents } | undefined;
    return (path) => {
      const built = this.#ofOwner(ownerOf(path));
      const place = claims.has(path) ? path : placeOf(parentOf(path));
      if (place === "") return built;
      if (last?.place !== place || last.built !== built) {
        // The default licence of the user's BUILD file also reaches the node_modules that it links.
        const others = built.from.filter((one) => !this.#shipped.has(one) && !(one.isOwnCode && installed.has(place)));
        last = { place, built, result: { ...built, from: sortComponents([...claims.get(place)!, ...others]) } };
      }
      return last.result;
    };
  }
}
