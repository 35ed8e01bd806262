import { basename } from "node:path";
import * as v from "valibot";
import { normalizeVersion } from "../model/version.ts";
import { readUnpacked } from "../packaging/reading/unpacked.ts";
import type { Components } from "../release/components.ts";
import { parseModule } from "../release/modules.ts";
import { hashOf, labelOf, releasedName, stampedNames } from "../release/names.ts";
import { Owners } from "../release/owners.ts";
import { type Inventory, inventoryOf, Origins, type Provenance } from "../release/provenance.ts";
import { formatCycloneDx } from "../release/sbom/cyclonedx.ts";
import { describeSbom, type Subject } from "../release/sbom/describe.ts";
import type { Project } from "../release/sbom/identity.ts";
import { formatSpdx } from "../release/sbom/spdx.ts";
import { readLines } from "../runtime/lines.ts";
import type { Request } from "../runtime/request.ts";
import { defineAction, type Flags } from "./shared/action.ts";
import { componentFlags, readComponents } from "./shared/components.ts";
import { loadStamps, statusFlags, textPairs } from "./shared/stamping.ts";

const FORMATS = {
  spdx: { suffix: ".spdx.json", write: formatSpdx },
  cyclonedx: { suffix: ".cdx.json", write: formatCycloneDx },
};

const sbomFlags = {
  output: v.string(),
  /** Gets the name that it is released under, which follows the package's. */
  name_file: v.string(),
  format: v.picklist(["spdx", "cyclonedx"]),
  packages: v.array(v.string()),
  /** The `stamped` group of the packages. */
  stamped: v.optional(v.array(v.string()), []),
  /** A line for each action that packed them, or an archive on the way. */
  actions: v.string(),
  /** The label of the packages' target. */
  src: v.string(),
  /** What the action `modules` wrote. */
  modules: v.optional(v.array(v.string()), []),
  /** The texts of a `pkg_project`, which may hold status keys. */
  project: v.optional(textPairs),
  stamp_defaults: v.optional(textPairs),
  ...statusFlags,
  ...componentFlags,
};

interface PackingAction {
  readonly packages: readonly string[];
  /** One of these two. */
  readonly provenance: string | null;
  readonly payload: string | null;
}

function readActions(request: Request, lines: string) {
  const provenances = new Map<string, Provenance>();
  const payloads = new Map<string, string>();
  const planned = new Map<string, Inventory | undefined>();
  for (const { packages, provenance: path, payload } of lines
    .split("\n")
    .filter(Boolean)
    .map((line) => JSON.parse(line) as PackingAction)) {
    const provenance = path === null ? undefined : (JSON.parse(request.disk.readFile(path).toString()) as Provenance);
    for (const [index, one] of packages.entries()) {
      if (provenance) provenances.set(one, provenance);
      else payloads.set(one, payload!);
      planned.set(one, provenance?.parts?.[index]);
    }
  }
  return { provenances, planned, origins: new Origins(provenances, payloads) };
}

async function subjectsOf(request: Request, graph: Components, flags: Flags<typeof sbomFlags>): Promise<Subject[]> {
  const owners = new Owners(readLines(request, flags.owners));
  const { provenances, planned, origins } = readActions(request, readLines(request, flags.actions));
  const stamped = await stampedNames(request, flags.stamped);
  const scratchBeside = flags.output;

  const subjects: Subject[] = [];
  for (const path of flags.packages) {
    const [digest, label] = await Promise.all([hashOf(request, path), labelOf(request, path, scratchBeside)]);
    const inventory =
      planned.get(path) ??
      (await inventoryOf(request, (await readUnpacked(request, path, scratchBeside)).entries, scratchBeside));
    subjects.push({
      ...inventory,
      label,
      version: provenances.get(path)?.description.version ?? "",
      fileName: await releasedName(request, path, stamped.get(digest), scratchBeside),
      sha256: path.endsWith(".rpm") ? undefined : digest,
      ownerOf(file) {
        const source = origins.sourceOf(path, file) ?? (provenances.has(path) ? "" : path);
        return graph.makerOf(source, owners.of(source));
      },
    });
  }
  return subjects;
}

async function projectOf(request: Request, flags: Flags<typeof sbomFlags>): Promise<Project | undefined> {
  if (!flags.project) return undefined;
  const stamps = await loadStamps(request, flags);
  const { version, ...project } = Object.fromEntries(
    flags.project.map(([name, text]) => [name, stamps.fill(text, name)]),
  );
  return { ...project, version: normalizeVersion(version!, "deb", () => {}) };
}

export default defineAction(sbomFlags, async (flags, request) => {
  const { suffix, write } = FORMATS[flags.format];
  const graph = readComponents(request, flags);
  const sbom = describeSbom(request, await subjectsOf(request, graph, flags), {
    graph,
    target: flags.src,
    modules: new Map(
      flags.modules.map((path) => [`@@${basename(path)}`, parseModule(request.disk.readFile(path).toString())]),
    ),
    project: await projectOf(request, flags),
  });
  const output = request.outputs.create(flags.output);
  for (const bytes of write(sbom)) output.write(bytes);
  request.outputs.create(flags.name_file).write(Buffer.from(sbom.packages[0]!.fileName + suffix));
});
