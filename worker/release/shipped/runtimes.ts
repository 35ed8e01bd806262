// Python and Node, which ship with no metadata, and have their version in their program.
import type { Entry } from "../../model/entry.ts";
import { formatPurl } from "../../model/purl.ts";
import { readBlocks } from "../../runtime/content.ts";
import type { Request } from "../../runtime/request.ts";
import type { ShippedPackage } from "./package.ts";

export const RUNTIME = /(?:^|\/)(?:node(?:\.exe)?|python(3\.\d+)|libpython(3\.\d+)\.(?:so[.\d]*|dylib))$/;

const NODE = { name: "node", product: "nodejs:node.js", license: "MIT", url: "https://nodejs.org" };
const PYTHON = { name: "python", product: "python:python", license: "Python-2.0", url: "https://www.python.org" };
/** More than a mark and its version take. */
const WINDOW = 32;

export async function readRuntime(request: Request, { path, content }: Entry): Promise<ShippedPackage[]> {
  const minor = RUNTIME.exec(path)!.slice(1).find(Boolean);
  const { product, ...runtime } = minor ? PYTHON : NODE;
  const mark = minor ? `${minor}.` : "node.js/v";
  let tail = Buffer.alloc(0);
  for (const block of content ? readBlocks(request.disk.root, content) : []) {
    const bytes = Buffer.concat([tail, block]);
    for (let at = bytes.indexOf(mark); at !== -1; at = bytes.indexOf(mark, at + 1)) {
      const version = /^(?:node\.js\/v)?(\d+\.\d+\.\d+(?:(?:a|b|rc)\d+)?)\+?[^\w.+]/.exec(
        bytes.toString("latin1", at, at + WINDOW),
      )?.[1];
      if (!version || (minor && bytes[at - 1] !== 0)) continue;
      const cpe = `cpe:2.3:a:${product}:${version}:*:*:*:*:*:*:*`;
      return [{ ...runtime, version, purl: formatPurl("generic", runtime.name, version), cpe, evidence: path }];
    }
    tail = bytes.subarray(-WINDOW);
    await request.clock.checkpoint();
  }
  return [];
}
