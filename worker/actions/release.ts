import { basename } from "node:path";
import * as v from "valibot";
import { type Content, contentFrom } from "../model/entry.ts";
import { PackagingError, quote } from "../common/errors.ts";
import { changesNameOf, renameInChanges } from "../formats/deb/changes.ts";
import { formatChecksums, SUMS_NAME } from "../release/checksums.ts";
import { filesIn, hashOf, releasedName, stampedNames } from "../release/names.ts";
import { readLines } from "../runtime/lines.ts";
import type { Request } from "../runtime/request.ts";
import { defineAction } from "./shared/action.ts";

/** A line of `srcs`: one target, built for one platform. */
interface Source {
  readonly origin: string;
  readonly files: readonly string[];
  readonly stamped: readonly string[];
  readonly changes: readonly string[];
}

interface Item {
  readonly name: string;
  readonly content: Content;
  readonly digest: string;
}

async function itemsOf(request: Request, source: Source, scratchBeside: string): Promise<Item[]> {
  const stamped = await stampedNames(request, source.stamped);
  const renames = new Map<string, string>();
  const items: Item[] = [];
  for (const path of source.files) {
    const isTree = request.disk.stat(path).isDirectory();
    for (const below of isTree ? filesIn(request, path) : [undefined]) {
      const file = below === undefined ? path : `${path}/${below}`;
      const digest = await hashOf(request, file);
      const name = below ?? (await releasedName(request, path, stamped.get(digest), scratchBeside));
      renames.set(basename(file), name);
      items.push({ name, digest, content: request.disk.measure(file) });
    }
  }
  const packages = [...items];
  for (const path of source.changes) {
    const content = contentFrom(renameInChanges(request.disk.readText(path), (name) => renames.get(name) ?? name));
    items.push({ name: changesNameOf(packages[0]!.name), content, digest: await request.disk.hash("sha256", content) });
  }
  return items;
}

export default defineAction({ srcs: v.string(), output: v.string() }, async (flags, request) => {
  const digests = new Map<string, string>();
  const origins = new Map<string, string>();
  request.outputs.createDirectory(flags.output);
  const sums = `${flags.output}/${SUMS_NAME}`;
  for (const line of readLines(request, flags.srcs).split("\n").filter(Boolean)) {
    const source = JSON.parse(line) as Source;
    for (const { name, content, digest } of await itemsOf(request, source, sums)) {
      if (name === SUMS_NAME) throw new PackagingError(`${source.origin} has a file ${name}, which the release writes`);
      if (digests.get(name) === digest) continue;
      if (digests.has(name)) {
        throw new PackagingError(
          `${origins.get(name)} and ${source.origin} give two different files the name ${quote(name)}. Set a ` +
            "package's architecture, or put {target_os} and {target_cpu} in an archive's package_file_name or stamped_file_name",
        );
      }
      digests.set(name, digest);
      origins.set(name, source.origin);
      const path = `${flags.output}/${name}`;
      request.outputs.createParents(path);
      const output = request.outputs.create(path);
      await request.disk.copy(content, output);
      output.close();
    }
  }
  request.outputs.create(sums).write(formatChecksums(digests));
});
