// What licence targets declare, from the lines of rules/private/release/declarations.bzl.
import type { Disk } from "../runtime/disk.ts";

export interface LicenseKind {
  readonly id: string;
  readonly conditions: readonly string[];
}

export interface License {
  readonly kinds: readonly LicenseKind[];
  /** The path of its text, or the text from within a jar. */
  readonly text: string | { readonly text: string } | null;
  readonly copyright: string;
}

/** What one `license`, `package_info`, `package_metadata` or `pkg_declaration` target says. */
export interface LicenseDeclaration {
  readonly label: string;
  readonly name: string;
  readonly version: string;
  readonly url: string;
  readonly purl: string;
  readonly cpe: string;
  readonly supplier: string;
  readonly licenses: readonly License[];
}

export const NOTHING_DECLARED = { name: "", version: "", url: "", purl: "", cpe: "", supplier: "", licenses: [] };

/** The keys that we read in package_metadata's two kinds of JSON file. */
interface Metadata {
  readonly purl?: string;
  readonly kind?: { readonly identifier?: string };
  readonly text?: string;
}

/** Path mapping changes the configuration in a file's path, but not where another file names it. */
const withoutConfiguration = (path: string): string => path.replace(/^bazel-out\/[^/]+\//, "");

function fromMetadata(disk: Disk, files: readonly string[]): Pick<LicenseDeclaration, "purl" | "licenses"> {
  const read = (suffix: string): Metadata[] =>
    files.filter((path) => path.endsWith(suffix)).map((path) => JSON.parse(disk.readText(path)) as Metadata);
  const licenses = read(".package-attribute.json").flatMap(({ kind, text = "" }): License[] => {
    if (!kind?.identifier) return [];
    const path = files.find((file) => withoutConfiguration(file) === withoutConfiguration(text));
    return [{ kinds: [{ id: kind.identifier, conditions: [] }], text: path ?? null, copyright: "" }];
  });
  return { purl: read(".package-metadata.json")[0]?.purl ?? "", licenses };
}

/** By their labels. */
export function readDeclarations(disk: Disk, lines: string): Map<string, LicenseDeclaration> {
  const declarations = new Map<string, LicenseDeclaration>();
  for (const line of lines.split("\n").filter(Boolean)) {
    const { files, ...said } = JSON.parse(line) as LicenseDeclaration & { files: readonly string[] };
    declarations.set(said.label, files.length > 0 ? { ...said, ...fromMetadata(disk, files) } : said);
  }
  return declarations;
}
