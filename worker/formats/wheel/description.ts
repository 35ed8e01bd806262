// The one way from a package's description to a wheel's fields.
import { extname } from "node:path";
import type { Description } from "../../model/description.ts";
import { PackagingError, quote } from "../../common/errors.ts";
import { sortByBytes } from "../../common/text.ts";
import type { Request } from "../../runtime/request.ts";
import type { Described } from "../format.ts";
import { canonicalExpression, checkedExpression, readLicenseFiles } from "./license.ts";
import { checkedVersion, type WheelFields } from "./metadata.ts";
import type { WheelMetadata } from "./types.ts";
import { versionFromGit } from "./version.ts";

type Shared = "name" | "version" | "summary" | "description" | "homepage";
type Lists = "requires" | "extras" | "entryPoints";

/** An author or a licence here replaces the description's. `requires` joins its `depends`. */
export interface OwnWheelFields extends Omit<WheelMetadata, Shared | Lists>, Partial<Pick<WheelFields, Lists>> {
  /** In place of the description's text. Its extension tells the type. */
  readonly descriptionFile?: string | undefined;
}

const CONTENT_TYPES: Readonly<Record<string, string>> = { ".md": "text/markdown", ".rst": "text/x-rst" };
const MAX_URL_LABEL = 32;

export function wheelVersion(request: Request, { version = "", "normalize-version": isFromGit }: Description): string {
  return isFromGit ? versionFromGit(version, (text) => request.report.warn(text)) : checkedVersion(version);
}

function authorOf({ maintainer = "" }: Description, { author = "", authorEmail = "" }: OwnWheelFields): string[] {
  if (author || authorEmail) return [author, authorEmail];
  return maintainer.includes("@") ? ["", maintainer] : [maintainer, ""];
}

/** A description's licence serves other formats too, so it may be any text. */
function licenseOf(given: Description, { license = "", licenseExpression = "" }: OwnWheelFields): string[] {
  if (license || licenseExpression || !given.license) return [license, checkedExpression(licenseExpression)];
  const expression = canonicalExpression(given.license);
  return expression ? ["", expression] : [given.license, ""];
}

function urlsOf({ projectUrls = {} }: OwnWheelFields): string[] {
  return sortByBytes(Object.entries(projectUrls), ([label]) => label).map(([label, url]) => {
    if (label.length <= MAX_URL_LABEL && !label.includes(",")) return `${label}, ${url}`;
    throw new PackagingError(
      `the label ${quote(label)} of a URL must have at most ${MAX_URL_LABEL} characters, and no comma`,
    );
  });
}

/** In py_wheel's order. */
function headersOf(given: Description, own: OwnWheelFields): WheelFields["headers"] {
  const [author, email] = authorOf(given, own);
  const [license, expression] = licenseOf(given, own);
  const type = own.descriptionFile && (CONTENT_TYPES[extname(own.descriptionFile)] ?? "text/plain");
  const values = {
    Author: author,
    "Author-email": email,
    "Home-page": given.homepage,
    License: license,
    "Description-Content-Type": own.descriptionContentType || type,
    Summary: given.summary,
    "Project-URL": urlsOf(own),
    Classifier: own.classifiers,
    "Requires-Python": own.pythonRequires,
    "License-Expression": expression,
  };
  return Object.entries(values).flatMap(([name, value]) => [value ?? []].flat().map((one) => [name, one] as const));
}

export function extrasOf(
  extras: readonly (readonly [string, readonly string[]])[],
  origin: string,
): WheelFields["extras"] {
  return extras.map(([name, texts]) => [name, texts.map((text) => ({ text, origin }))]);
}

/** For a front end whose users write a wheel's metadata. */
export function describeWheel(metadata: WheelMetadata): Described<OwnWheelFields> {
  const { name, version, summary, description, homepage, requires, extras, entryPoints, ...own } = metadata;
  const sorted = <Value>(record: Readonly<Record<string, Value>> = {}) =>
    sortByBytes(Object.entries(record), ([key]) => key);
  return {
    description: { name, version, summary, description, homepage, depends: requires },
    fields: { ...own, extras: extrasOf(sorted(extras), "extras"), entryPoints: sorted(entryPoints) },
  };
}

export function fieldsOf(request: Request, given: Description, own: OwnWheelFields): WheelFields {
  const {
    descriptionFile,
    requires = [],
    extras = [],
    entryPoints = [],
    externalLibraries = [],
    libraryPaths = [],
  } = own;
  for (const path of libraryPaths) {
    if (!request.disk.stat(path).isDirectory()) throw new PackagingError(`the library path ${path} is no directory`);
  }
  return {
    name: given.name ?? "",
    version: wheelVersion(request, given),
    tags: [own.pythonTag || "py3", own.abi || "none", own.platform || "any"],
    headers: headersOf(given, own),
    description: descriptionFile ? request.disk.readText(descriptionFile) : (given.description ?? ""),
    requires: [...(given.depends ?? []).map((text) => ({ text, origin: "requires", isVerbatim: true })), ...requires],
    extras,
    entryPoints,
    licenseFiles: readLicenseFiles(request, own.licenseFiles ?? []),
    externalLibraries,
    libraryPaths,
  };
}
