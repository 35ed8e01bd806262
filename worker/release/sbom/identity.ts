// What an SBOM says of the package itself: from its own fields, and else from its project.
import { groupBy } from "../../common/groups.ts";
import type { Label } from "../../formats/format.ts";
import { formatPurl, parsePurl, pypiPurl, withNamespace } from "../../model/purl.ts";
import { describeDistribution, type FieldsNamed } from "../shipped/python.ts";
import { type Dependency, type ComponentIdentity, parseSupplier } from "./model.ts";

/** Of a `pkg_project`. */
export type Project = Partial<Record<"package" | "version" | "vendor" | "maintainer" | "license" | "homepage", string>>;

type Said = Partial<Record<"vendor" | "maintainer" | "license" | "homepage", string | undefined>> & {
  readonly dependencies: readonly Dependency[];
};

function fromDeb(all: FieldsNamed): Said {
  const groups = [...all("Pre-Depends"), ...all("Depends")].flatMap((field) => field.split(","));
  return {
    vendor: all("Vendor")[0],
    maintainer: all("Maintainer")[0],
    license: all("License")[0],
    homepage: all("Homepage")[0],
    dependencies: groups.flatMap((group) =>
      group
        .split("|")
        .map((one) => ({ name: /[^\s:(]*/.exec(one.trim())![0], requirement: group.replace(/\s+/g, " ").trim() })),
    ),
  };
}

function fromRpm(all: FieldsNamed): Said {
  const lines = (name: string): string[] => all(name).flatMap((field) => field.replace(/ \[.*\]$/gm, "").split("\n"));
  const capabilityOf = (line: string): string => (line.startsWith("(") ? line : line.split(" ")[0]!);
  const provided = new Set(lines("PROVIDES").map(capabilityOf));
  const required = lines("REQUIRES").filter(
    (line) => !/^(?:rpmlib|rtld)\(/.test(line) && !provided.has(capabilityOf(line)),
  );
  return {
    vendor: all("VENDOR")[0],
    maintainer: all("PACKAGER")[0],
    license: all("LICENSE")[0],
    homepage: all("URL")[0],
    // A library is asked for once for each version of its symbols.
    dependencies: required.map((line) => ({
      name: capabilityOf(line).replace(/^([^(]+\.so[^(]*)\(.*/, "$1"),
      requirement: line,
    })),
  };
}

function fromWheel(all: FieldsNamed): Said {
  const { license, url, supplier } = describeDistribution(all);
  const dependencies = all("Requires-Dist")
    .filter((requirement) => !/;.*\bextra\s*==/.test(requirement))
    .map((requirement) => ({ name: /[\w.-]*/.exec(requirement)![0], requirement }))
    .map((one) => ({ ...one, purl: pypiPurl(one.name, "") }));
  return { maintainer: supplier, license, homepage: url, dependencies };
}

const BY_TYPE: Readonly<Record<string, (all: FieldsNamed) => Said>> = { deb: fromDeb, rpm: fromRpm, pypi: fromWheel };

/** `own` is the package's label, or for an archive the name and the version that it was given. */
export function identityOf(
  own: Pick<Label, "name" | "version"> & Partial<Label>,
  project: Project | undefined,
): ComponentIdentity {
  const { name, version, fields = [], purl = formatPurl("generic", name, version) } = own;
  const { type, lacksNamespace } = parsePurl(purl) ?? { type: "" };
  const said = BY_TYPE[type]?.((wanted) =>
    fields.flatMap(([key, value]) => (key.toLowerCase() === wanted.toLowerCase() && value ? value : [])),
  );
  const first = (key: Exclude<keyof Said, "dependencies">): string => said?.[key] || project?.[key] || "";
  const supplier = first("vendor") || first("maintainer");
  // With a distribution's name there, a scanner would take the package for that distribution's of the same name.
  const namespace =
    (parseSupplier(supplier)?.name ?? name)
      .toLowerCase()
      .match(/[\p{L}\d]+/gu)
      ?.join("-") ?? name;
  return {
    name,
    version,
    purl: lacksNamespace ? withNamespace(purl, namespace) : purl,
    supplier,
    license: first("license"),
    url: first("homepage"),
    dependencies: [...groupBy(said?.dependencies ?? [], (one) => one.name).values()].map((alike) => ({
      ...alike[0]!,
      requirement: [...new Set(alike.map(({ requirement }) => requirement))].join(", "),
    })),
  };
}
