import { posix } from "node:path";
import * as v from "valibot";
import { attempt } from "../../common/errors.ts";
import type { Entry } from "../../model/entry.ts";
import { formatPurl } from "../../model/purl.ts";
import type { Request } from "../../runtime/request.ts";
import { formatPerson, type ShippedPackage, textOf } from "./package.ts";

export const NPM_METADATA = /(?:^|\/)package\.json$/;

const text = v.fallback(v.string(), "");
const license = v.union([
  v.string(),
  v.pipe(
    v.object({ type: v.string() }),
    v.transform(({ type }) => type),
  ),
]);
/** Older packages list the licences among which one may choose. */
const licenses = v.fallback(
  v.union([
    v.pipe(
      v.array(license),
      v.transform((all) => all.join(" OR ")),
    ),
    license,
  ]),
  "",
);
const person = v.pipe(
  v.object({ name: text, email: text }),
  v.transform(({ name, email }) => formatPerson(name, email)),
);

const MANIFEST = v.object({
  name: v.pipe(v.string(), v.nonEmpty()),
  version: text,
  license: licenses,
  licenses,
  homepage: text,
  author: v.fallback(v.union([v.string(), person]), ""),
});

/** Many a package.json names no package, and only sets the type of its directory's modules. */
export function readNpmPackage(request: Request, entry: Entry): ShippedPackage[] {
  const parsed = v.safeParse(
    MANIFEST,
    attempt((): unknown => JSON.parse(textOf(request, entry))),
  );
  if (!parsed.success) return [];
  const { name, version, homepage, author, ...said } = parsed.output;
  const directory = posix.dirname(entry.path);
  const isInstalled = /(?:^|\/)node_modules\/(?:@[^/]+\/)?[^/]+$/.test(directory);
  // Such a file stands for a directory of another package, as in rxjs/ajax.
  if (!version && !isInstalled) return [];
  return [
    {
      name,
      version,
      purl: formatPurl("npm", name.split("/"), version),
      license: said.license || said.licenses,
      url: homepage,
      supplier: author,
      evidence: entry.path,
      // Elsewhere, its directory may hold all else that is shipped.
      paths: isInstalled ? [directory] : [],
    },
  ];
}
