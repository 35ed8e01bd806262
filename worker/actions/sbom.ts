import { posix } from "node:path";
import * as v from "valibot";
import { formatPurl } from "../model/purl.ts";
import { readUnpacked } from "../packaging/reading/unpacked.ts";
import { parseOwners, sortComponents } from "../release/components.ts";
import { describeFiles, type Provenance, Origins } from "../release/provenance.ts";
import { hashOf, labelOf, releasedName, stampedNames } from "../release/names.ts";
import { textsOf } from "../release/notices.ts";
import { formatCycloneDx } from "../release/sbom/cyclonedx.ts";
import type { Bill, DescribedPackage } from "../release/sbom/model.ts";
import { formatSpdx } from "../release/sbom/spdx.ts";
import { readLines } from "../runtime/lines.ts";
import type { Request } from "../runtime/request.ts";
import { defineAction, type Flags } from "./shared/action.ts";
import { componentFlags, readComponents } from "./shared/components.ts";

const FORMATS = {
  spdx: { suffix: ".spdx.json", write: formatSpdx },
  cyclonedx: { suffix: ".cdx.json", write: formatCycloneDx },
};

const sbomFlags = {
  output: v.string(),
  /** Gets a copy that is named after the released package. */
  stamped_directory: v.string(),
  format: v.picklist(["spdx", "cyclonedx"]),
  packages: v.array(v.string()),
  /** The `stamped` group of the packages. */
  stamped: v.optional(v.array(v.string()), []),
  /** A line for each action that packed them, or an archive on the way. */
  actions: v.string(),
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
  const planned = new Map<string, NonNullable<Provenance["parts"]>[number] | undefined>();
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

async function billOf(request: Request, flags: Flags<typeof sbomFlags>, scratchBeside: string): Promise<Bill> {
  const graph = readComponents(request, flags);
  const owners = parseOwners(readLines(request, flags.owners));
  const { provenances, planned, origins } = readActions(request, readLines(request, flags.actions));
  const stamped = await stampedNames(request, flags.stamped);

  /** A file may lie in a tree. One that the packager made has no owner. */
  function ownerOf(source: string): string {
    for (let path = source; path !== "." && path !== "/"; path = posix.dirname(path)) {
      if (owners.has(path)) return owners.get(path)!;
    }
    return "";
  }

  let latest = 0;
  const packages: DescribedPackage[] = [];
  for (const path of flags.packages) {
    const [digest, label] = await Promise.all([hashOf(request, path), labelOf(request, path, scratchBeside)]);
    const fileName = await releasedName(request, path, stamped.get(digest), scratchBeside);
    const { files, mtime } =
      planned.get(path) ?? (await describeFiles(request, (await readUnpacked(request, path, scratchBeside)).entries));
    latest = Math.max(latest, mtime);
    const name = label?.name ?? fileName.replace(/(\.tar)?\.[a-z]\w*$/i, "");
    const version = label?.version ?? provenances.get(path)?.description.version ?? "";
    packages.push({
      name,
      version,
      fileName,
      purl: label?.purl ?? formatPurl("generic", name, version),
      sha256: path.endsWith(".rpm") ? undefined : digest,
      files: files.map((file) => {
        const owner = ownerOf(origins.sourceOf(path, file.path) ?? (provenances.has(path) ? "." : path));
        return { ...file, from: owner ? graph.of(owner) : [], contains: sortComponents(graph.within(owner)) };
      }),
    });
  }
  return {
    packages,
    components: sortComponents(
      packages.flatMap(({ files }) => files.flatMap(({ from, contains }) => [...from, ...contains])),
    ),
    created: new Date(1000 * latest).toISOString().replace(".000", ""),
    textOf: (component) => textsOf(request, component).join("\n\n"),
  };
}

export default defineAction(sbomFlags, async (flags, request) => {
  const { suffix, write } = FORMATS[flags.format];
  const bill = await billOf(request, flags, flags.output);
  const bytes = Buffer.from(`${JSON.stringify(write(bill), undefined, 1)}\n`);
  request.outputs.create(flags.output).write(bytes);
  request.outputs.createDirectory(flags.stamped_directory);
  request.outputs.create(`${flags.stamped_directory}/${bill.packages[0]!.fileName}${suffix}`).write(bytes);
});
