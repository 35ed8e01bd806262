// Puts together what an SBOM says, from the packages, the build's graph and the project.
import type { Label } from "../../formats/format.ts";
import { parsePurl } from "../../model/purl.ts";
import type { Request } from "../../runtime/request.ts";
import { Attribution, type Contents } from "../attribution.ts";
import { type Components, repositoryOf, sortComponents } from "../components.ts";
import type { ShippedFile } from "../provenance.ts";
import type { Module } from "../modules.ts";
import { textsOf } from "../notices.ts";
import { identityOf, type Project } from "./identity.ts";
import { componentsIn, type Sbom } from "./model.ts";

/** One file that the SBOM is about. */
export interface Subject extends Contents {
  readonly fileName: string;
  readonly sha256: string | undefined;
  /** Of a format with fields. An archive may have been given a version. */
  readonly label: Label | undefined;
  readonly version: string;
  readonly files: readonly ShippedFile[];
  /** Of its newest entry. */
  readonly mtime: number;
}

export interface Build {
  readonly graph: Components;
  /** The label of the target that makes the packages. */
  readonly target: string;
  readonly modules: ReadonlyMap<string, Module>;
  readonly project: Project | undefined;
}

export function describeSbom(request: Request, subjects: readonly Subject[], build: Build): Sbom {
  const { graph, target, modules, project } = build;
  const identities = subjects.map(({ label, fileName, version }) => {
    // Layers keep the names of their files, which tell them apart.
    const name =
      project?.package && subjects.length === 1 ? project.package : fileName.replace(/(\.tar)?\.[a-z]\w*$/i, "");
    return identityOf(label ?? { name, version: version || (project?.version ?? "") }, project);
  });
  const attribution = new Attribution(graph, subjects, modules, { ...identities[0]!, declared: graph.of(target) });
  const packages = subjects.map((subject, index) => {
    const componentsOf = attribution.filesOf(subject);
    const files = subject.files.map(({ path, sha1, sha256 }) => {
      const { from, contains, linked } = componentsOf(path);
      return { path, sha1, sha256, from, contains, linked };
    });
    return { ...identities[index]!, fileName: subject.fileName, sha256: subject.sha256, files };
  });
  const components = sortComponents(packages.map(componentsIn).flatMap(({ held, loaded }) => [...held, ...loaded]));
  for (const { purl, place } of components.filter((one) => parsePurl(one.purl)?.lacksNamespace)) {
    request.report.warn(
      `${place} declares ${purl} without the namespace that its type requires, so scanners may miss it`,
    );
  }
  for (const { name, version, place } of components) {
    if (version || !modules.get(repositoryOf(`${place}//`))?.isOutOfReach) continue;
    request.report.warn(
      `${name} has no version, since a remote executor cannot read its MODULE.bazel; ` +
        "give it one in declarations, or give this target the tag no-remote-exec",
    );
  }
  const latest = Math.max(...subjects.map(({ mtime }) => mtime));
  return {
    packages,
    components,
    created: new Date(1000 * latest).toISOString().replace(".000", ""),
    textOf: (component) => textsOf(request, component).join("\n\n"),
  };
}
