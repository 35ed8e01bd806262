// Tells which component a file belongs to, from the graph that rules/private/release/components.bzl records.
import { PackagingError, quote } from "../common/errors.ts";
import { groupBy } from "../common/groups.ts";
import { formatPurl, parsePurl, withPurlVersion } from "../model/purl.ts";
import { type LicenseDeclaration, NOTHING_DECLARED } from "./declarations.ts";
import { readLicense } from "./licenses/names.ts";
import { combine, type Expression } from "../model/license-expression.ts";

interface Target {
  readonly label: string;
  readonly declarations: readonly LicenseDeclaration[];
  /** What its outputs are made of, and what they only use when they run. */
  readonly parts: readonly string[];
  readonly data: readonly string[];
  /** The parts that it is linked with dynamically. */
  readonly shared: readonly string[];
  /** Whether it packs its parts, which may take their data along. */
  readonly packs: boolean;
}

/** The user's word on a target, or on all whose labels start with `covers`. */
interface Override {
  readonly covers: string;
  readonly declarations: readonly LicenseDeclaration[];
}

/** A line names its declarations by their labels. */
type Written<Record> = Omit<Record, "declarations"> & { readonly declarations: readonly string[] };

export interface Component extends Omit<LicenseDeclaration, "label"> {
  /** The package that declares it, or where its files are. */
  readonly place: string;
  /** For one that nobody declared: a label of its files. */
  readonly undeclared?: string;
  /** Whether the user's own targets declare it, outside the directories of third parties. */
  readonly isOwnCode?: boolean;
  /** Whether its name is only that of its place. */
  readonly isNameless?: boolean;
  /** Whether it is declared under the label that a project gives its own licence. */
  readonly isUsual?: boolean;
}

export const repositoryOf = (label: string): string => label.slice(0, label.indexOf("//"));
const packageOf = (label: string): string => label.slice(0, label.indexOf(":"));
const CPE = /^cpe:(?:2\.3:[aho*-](?::(?:[\w.*?-]|\\[^\w\s])+){10}|\/[aho](?::[\w.~%-]*){1,6})$/;
const VENDORED = /^(.*?\/(?:third_party|third-party|3rdparty|vendor)(?:\/[^/:]+)?)[/:]/;

/** The last word of a repository's canonical name, or of a package. */
function nameOfPlace(place: string): string {
  return place.split(/[@~+/]/).findLast(Boolean) ?? "main";
}

function componentFrom(declarations: readonly LicenseDeclaration[]): Component {
  const first = (key: Exclude<keyof LicenseDeclaration, "licenses">): string =>
    declarations.find((one) => one[key])?.[key] ?? "";
  const parsed = parsePurl(first("purl"));
  if (first("purl") && !parsed) {
    throw new PackagingError(`${declarations.find(({ purl }) => purl)!.label}: ${quote(first("purl"))} is no purl`);
  }
  if (first("cpe") && !CPE.test(first("cpe"))) {
    const { label } = declarations.find(({ cpe }) => cpe)!;
    throw new PackagingError(
      `${label}: ${quote(first("cpe"))} is no CPE such as cpe:2.3:a:zlib:zlib:1.3:*:*:*:*:*:*:*`,
    );
  }
  const place = packageOf(declarations[0]!.label);
  const name = first("name") || parsed?.name || nameOfPlace(place);
  const version = first("version") || parsed?.version || "";
  const licenses = declarations.flatMap((one) => one.licenses);
  return {
    name,
    version,
    url: first("url"),
    purl: parsed ? withPurlVersion(first("purl"), parsed.version || version) : formatPurl("generic", name, version),
    cpe: first("cpe"),
    supplier: first("supplier"),
    licenses,
    place,
    isNameless: !first("name") && !parsed,
    isUsual: declarations.some(({ label }) => /:(?:license|package_info|package_metadata)$/.test(label)),
  };
}

/** Two declarations that name different packages are two components. One with no name goes with the first. */
function groupDeclarations(declarations: readonly LicenseDeclaration[]): LicenseDeclaration[][] {
  const groups: LicenseDeclaration[][] = [];
  const clashes = (a: LicenseDeclaration, b: LicenseDeclaration): boolean =>
    Boolean(a.purl && b.purl ? a.purl !== b.purl : a.name && b.name && a.name !== b.name && !a.purl && !b.purl);
  for (const declaration of declarations) {
    const group = groups.find((others) => !others.some((other) => clashes(other, declaration)));
    if (group) group.push(declaration);
    else groups.push([declaration]);
  }
  return groups;
}

export class Components {
  readonly #home: string;
  readonly #targets = new Map<string, Target>();
  readonly #overrides: Override[] = [];
  /** The labels of the declarations that overrides give to third parties. */
  readonly #overriding: ReadonlySet<string>;
  /** The declarations that a source file takes: by its label, its package, or its repository. */
  readonly #nearby = new Map<string, readonly LicenseDeclaration[]>();
  readonly #known = new Map<string, Component>();
  readonly #replaced = new Map<string, Component[]>();
  #listers: Map<string, (readonly [listed: string, by: string])[]> | undefined;
  readonly #closures = new Map<string, Component[]>();

  /** `home` is a label in the user's own repository. */
  constructor(lines: string, known: ReadonlyMap<string, LicenseDeclaration>, home: string) {
    this.#home = repositoryOf(home);
    for (const line of lines.split("\n").filter(Boolean)) {
      const written = JSON.parse(line) as Written<Target> | Written<Override>;
      const record = { ...written, declarations: written.declarations.flatMap((label) => known.get(label) ?? []) };
      if ("covers" in record) this.#overrides.push(record);
      else this.#add(record);
    }
    this.#overrides.sort((a, b) => b.covers.length - a.covers.length);
    const ofOthers = this.#overrides.filter(({ covers }) => this.#placeOfThirdParty(`${covers}:`) !== undefined);
    this.#overriding = new Set(ofOthers.flatMap(({ declarations }) => declarations.map(({ label }) => label)));
    const declared = [...this.#targets.values()].filter(({ declarations }) => declarations.length > 0);
    const [spellings, mixed] = [new Map<string, string>(), new Set<string>()];
    for (const { label, declarations, parts, data } of declared.toSorted((a, b) => (a.label < b.label ? 1 : -1))) {
      const place = packageOf(label);
      for (const listed of [...parts, ...data]) if (packageOf(listed) === place) this.#nearby.set(listed, declarations);
      const labels = String(declarations.map((one) => one.label));
      if ((spellings.get(place) ?? labels) !== labels) mixed.add(place);
      spellings.set(place, labels);
      this.#nearby.set(place, declarations);
    }
    // Among the user's own targets, one that declares nothing differs too.
    for (const { label, declarations } of this.#targets.values()) {
      if (declarations.length === 0 && this.#placeOfThirdParty(label) === undefined) mixed.add(packageOf(label));
    }
    // Where the targets of a package differ, none of them speaks for its other files.
    for (const place of mixed) this.#nearby.delete(place);
  }

  /** A target that is built in several configurations comes several times. */
  #add(target: Target): void {
    const all = (edges: "parts" | "data" | "shared"): string[] => [
      ...(this.#targets.get(target.label)?.[edges] ?? []),
      ...target[edges],
    ];
    this.#targets.set(target.label, { ...target, parts: all("parts"), data: all("data"), shared: all("shared") });
  }

  #declarationsOf(label: string): readonly LicenseDeclaration[] | undefined {
    const isCovered = ({ covers }: Override): boolean =>
      label === covers ||
      (label.startsWith(covers) && (covers.endsWith("//") || /^[/:]/.test(label.slice(covers.length))));
    const overrides = this.#overrides.filter(isCovered);
    const exact = overrides.filter(({ covers }) => covers === overrides[0]!.covers);
    const own = this.#targets.get(label)?.declarations;
    if (own?.length && exact[0]?.covers !== label) return own;
    if (exact.length > 0) return exact.flatMap(({ declarations }) => declarations);
    const beside = this.#nearby.get(label) ?? (own ? undefined : this.#nearby.get(packageOf(label)));
    if (beside || repositoryOf(label) === this.#home) return beside;
    // Another repository is mostly one component, which its root package declares.
    return this.#nearby.get(`${repositoryOf(label)}//`);
  }

  #placeOfThirdParty(label: string): string | undefined {
    return repositoryOf(label) === this.#home ? VENDORED.exec(label)?.[1] : repositoryOf(label);
  }

  #intern(key: string, create: () => Component): Component {
    if (!this.#known.has(key)) this.#known.set(key, create());
    return this.#known.get(key)!;
  }

  /** Those of a target or a source file itself. The user's own code has none, unless it declares one. */
  of(label: string): Component[] {
    if (this.#replaced.has(label)) return this.#replaced.get(label)!;
    const declarations = this.#declarationsOf(label);
    if (declarations) {
      return groupDeclarations(declarations).map((group) =>
        this.#intern(group.map((one) => one.label).join(" "), () => ({
          ...componentFrom(group),
          isOwnCode: group.every(
            ({ label: one }) => this.#placeOfThirdParty(one) === undefined && !this.#overriding.has(one),
          ),
        })),
      );
    }
    const place = this.#placeOfThirdParty(label);
    if (place === undefined) return [];
    const name = nameOfPlace(place);
    const purl = formatPurl("generic", name, "");
    return [this.#intern(place, () => ({ ...NOTHING_DECLARED, name, purl, place, undeclared: label }))];
  }

  /** For a source file that tells of its own components. It must come before any call of `within`. */
  replace(label: string, components: Component[]): void {
    this.#replaced.set(label, components);
  }

  /** Whether the user's `declarations` have this very label as a key. */
  isOverridden(label: string): boolean {
    return this.#overrides.some(({ covers }) => covers === label);
  }

  /** The targets with a declaration that list a label. */
  listersOf(label: string): string[] {
    this.#listers ??= groupBy(
      [...this.#targets.values()].flatMap(({ label: by, declarations, parts, data }) =>
        declarations.length > 0 ? [...parts, ...data].map((listed) => [listed, by] as const) : [],
      ),
      ([listed]) => listed,
    );
    return this.#listers.get(label)?.map(([, by]) => by) ?? [];
  }

  /** What a target is made of, nearest first, each with the target that led to it. */
  #walk(label: string, withData: boolean): Map<string, string | undefined> {
    const parents = new Map<string, string | undefined>([[label, undefined]]);
    const seen = new Map([[label, withData]]);
    const queue: [string, boolean][] = [[label, withData]];
    for (const [one, isPacked] of queue) {
      const target = this.#targets.get(one);
      const takesData = isPacked || Boolean(target?.packs);
      for (const next of target ? [...target.parts, ...(takesData ? target.data : [])] : []) {
        if (seen.has(next) && (seen.get(next) || !takesData)) continue;
        if (!seen.has(next)) parents.set(next, one);
        seen.set(next, takesData);
        queue.push([next, takesData]);
      }
    }
    return parents;
  }

  /** A rule with no source of its own, such as a toolchain's default library, adds nothing that needs a licence. */
  #addedBy(label: string): Component[] {
    return this.of(label).filter(({ undeclared }) => !undeclared || !this.#targets.has(label));
  }

  /** The other components that went into a target's outputs, such as the libraries that a program is linked with. */
  within(label: string): Component[] {
    if (!this.#targets.has(label)) return [];
    if (!this.#closures.has(label)) {
      const found = new Set([...this.#walk(label, false).keys()].flatMap((one) => this.#addedBy(one)));
      for (const own of this.of(label)) found.delete(own);
      this.#closures.set(label, [...found]);
    }
    return this.#closures.get(label)!;
  }

  /** Those of `within` that are in the shared libraries which a program loads. */
  sharedWithin(label: string): Component[] {
    if (this.#targets.get(label)?.packs !== false) return [];
    const libraries = new Set(
      [...this.#walk(label, false).keys()].flatMap((one) => this.#targets.get(one)?.shared ?? []),
    );
    const below = new Set([...libraries].flatMap((one) => [...this.of(one), ...this.within(one)]));
    return this.within(label).filter((component) => below.has(component));
  }

  /** A rule that links with a finished library owns the symlink by which its program finds that. */
  makerOf(path: string, owner: string): string {
    const nameOf = (text: string): string | undefined => text.split(/[/:]/).at(-1);
    return this.#targets.get(owner)?.shared.find((label) => nameOf(label) === nameOf(path)) ?? owner;
  }

  /** The labels that lead from one of `roots` to `owner`, and on to a component that is in its files. */
  pathTo(component: Component, owner: string, roots: readonly string[]): string[] {
    const trace = (parents: ReadonlyMap<string, string | undefined>, label: string | undefined): string[] =>
      label === undefined ? [] : [...trace(parents, parents.get(label)), label];
    const above = roots.map((root) => this.#walk(root, true)).find((parents) => parents.has(owner));
    const below = this.#walk(owner, false);
    const end = [...below.keys()].find((label) => this.of(label).includes(component));
    // What a toolchain adds to a program is on no path.
    return [...(above ? trace(above, owner) : [owner]), ...trace(below, end).slice(1)];
  }
}

export function sortComponents(components: Iterable<Component>): Component[] {
  const keyOf = (component: Component): string => JSON.stringify([component.name, component.version, component.purl]);
  return [...new Set(components)].toSorted((a, b) => (keyOf(a) < keyOf(b) ? -1 : keyOf(a) > keyOf(b) ? 1 : 0));
}

/** Each applies. They are apart, since two kinds of one name may differ in their conditions. */
export function expressionsOf({ licenses }: Pick<Component, "licenses">): Expression[] {
  return licenses.flatMap(({ kinds }) => kinds.map(({ id, conditions }) => readLicense(id, conditions)));
}

export function licenseOf(component: Pick<Component, "licenses">): Expression | undefined {
  const expressions = expressionsOf(component);
  return expressions.length > 0 ? combine("AND", expressions) : undefined;
}

export function copyrightsOf({ licenses }: Component): string[] {
  return [...new Set(licenses.map(({ copyright }) => copyright.trim()).filter(Boolean))];
}
