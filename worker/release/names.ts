// What a package is called once it is released.
import { readdirSync } from "node:fs";
import { basename, extname, join } from "node:path";
import { failure, PackagingError, quote } from "../common/errors.ts";
import type { Label } from "../formats/format.ts";
import { FORMAT_ROWS } from "../packaging/formats.ts";
import type { Request } from "../runtime/request.ts";
import { CHECKSUM_SUFFIX } from "./checksums.ts";

/** Of a file whose extension names a format with fields. */
export async function labelOf(request: Request, path: string, scratchBeside: string): Promise<Label | undefined> {
  const [, row] = FORMAT_ROWS.findLast(([, { extensions }]) => extensions.includes(extname(path).slice(1))) ?? [];
  const label = await (await row?.load())?.label?.(request, path, scratchBeside);
  if (label && /[/\\\p{Cc}]/u.test(label.fileName)) {
    throw new PackagingError(`the fields of ${path} give ${quote(label.fileName)}, which is not a file name`);
  }
  return label;
}

/** The paths of the files below a directory, from there, in order. */
export function filesIn(request: Request, directory: string, below = ""): string[] {
  let names: string[];
  try {
    names = readdirSync(request.disk.resolve(join(directory, below))).toSorted();
  } catch (error) {
    throw failure(`cannot read ${join(directory, below)}`, error);
  }
  return names.flatMap((name) => {
    const path = below ? `${below}/${name}` : name;
    return request.disk.stat(join(directory, path)).isDirectory() ? filesIn(request, directory, path) : [path];
  });
}

export function hashOf(request: Request, path: string): Promise<string> {
  return request.disk.hash("sha256", request.disk.measure(path));
}

/** From the directories of a `stamped` group: each name by its file's digest. */
export async function stampedNames(request: Request, directories: readonly string[]): Promise<Map<string, string>> {
  const names = new Map<string, string>();
  for (const directory of directories) {
    for (const name of filesIn(request, directory)) {
      if (name.endsWith(CHECKSUM_SUFFIX) || name.endsWith(".changes")) continue;
      names.set(await hashOf(request, `${directory}/${name}`), name);
    }
  }
  return names;
}

/** Its stamped name, or its format's usual one, or else the one that it has. */
export async function releasedName(request: Request, path: string, stamped: string | undefined, scratchBeside: string) {
  return stamped ?? (await labelOf(request, path, scratchBeside))?.fileName ?? basename(path);
}
