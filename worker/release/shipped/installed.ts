// Finds the Python and npm packages among inputs that are not packed yet.
import { basename } from "node:path/posix";
import { attempt } from "../../common/errors.ts";
import { parentOf } from "../../common/paths.ts";
import { madeFile } from "../../model/entry.ts";
import type { Request } from "../../runtime/request.ts";
import { filesIn } from "../names.ts";
import { findPackages } from "./index.ts";
import { NPM_METADATA } from "./npm.ts";
import { LICENSE_TEXT, type ShippedPackage } from "./package.ts";
import { PYTHON_METADATA } from "./python.ts";

/** The paths in the result are those of the inputs, each a file or a tree. */
export async function findInstalled(request: Request, inputs: readonly string[], scratchBeside: string) {
  const paths = inputs.flatMap((input) => {
    // A declared symlink may lead nowhere.
    const stats = attempt(() => request.disk.stat(input));
    return !stats ? [] : stats.isDirectory() ? filesIn(request, input).map((name) => `${input}/${name}`) : input;
  });
  const texts = new Map<string, string[]>();
  for (const path of paths) {
    const info = /^(.*\.dist-info)\/licenses\//.exec(path)?.[1];
    const directory = info ?? parentOf(path);
    if (info ?? LICENSE_TEXT.test(basename(path))) texts.set(directory, [...(texts.get(directory) ?? []), path]);
  }
  const metadata = paths.filter((path) => NPM_METADATA.test(path) || PYTHON_METADATA.test(path));
  const entries = metadata.map((path) => madeFile(path, request.disk.measure(path), 0, path));
  return (await findPackages(request, entries, scratchBeside)).flatMap((one): ShippedPackage[] =>
    one.paths?.length ? [{ ...one, texts: texts.get(one.paths[0]!) ?? [] }] : [],
  );
}
