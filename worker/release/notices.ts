// The licence texts of some components, as one document.
import { isUtf8 } from "node:buffer";
import { formatFields } from "../model/deb822.ts";
import type { Request } from "../runtime/request.ts";
import { type Component, copyrightsOf, kindsOf } from "./components.ts";

const RULE = "=".repeat(79);
const COPYRIGHT_FORMAT = "https://www.debian.org/doc/packaging-manuals/copyright-format/1.0/";

/** Many a licence file is in Latin-1. */
export function textsOf(request: Request, { licenses }: Component): string[] {
  const paths = new Set(licenses.flatMap(({ text }) => text ?? []));
  return [...paths].map((path) => {
    const bytes = request.disk.readFile(path);
    const text = bytes.toString(isUtf8(bytes) ? "utf8" : "latin1");
    return text
      .replace(/^\uFEFF/, "")
      .replace(/\r\n?/g, "\n")
      .replace(/^\s*\n/, "")
      .trimEnd();
  });
}

const titleOf = ({ name, version }: Component): string => `${name} ${version}`.trim();

export function formatNotices(request: Request, components: readonly Component[]): string {
  const sections = components.map((component) => {
    const kinds = kindsOf(component).join(" AND ");
    const head = [
      RULE,
      titleOf(component),
      component.url,
      kinds && `License: ${kinds}`,
      ...copyrightsOf(component),
      RULE,
    ];
    return `${[head.filter(Boolean).join("\n"), ...textsOf(request, component)].join("\n\n")}\n`;
  });
  return sections.join("\n");
}

function folded(text: string): string {
  return text
    .split("\n")
    .map((line) => `\n ${line.trimEnd() || "."}`)
    .join("");
}

/**
 * Debian's machine-readable form. Its `Files` are those of a source tree, so each component gets its directory there.
 * The first paragraph is for the user's own code.
 */
export function formatCopyright(request: Request, components: readonly Component[], home: string): string {
  const oneLine = (text: string): string => text.replace(/\s+/g, " ");
  const isOwn = (component: Component): boolean => component.place === home;
  const paragraphs = [...components.filter(isOwn), ...components.filter((one) => !isOwn(one))].map((component) => {
    const directory = component.place
      .replace(/^@+([^/]+)\/*/, (_, name: string) => `external/${name}/`)
      .replace(/^[@/]+|\/$/g, "");
    const files = directory === "" || isOwn(component) ? "*" : `${directory.replace(/\s/g, "?")}/*`;
    const kinds =
      kindsOf(component)
        .map((kind) => kind.replace(/\s+/g, "-"))
        .join(" and ") || "other";
    const texts = textsOf(request, component).join("\n\n") || "The component declares no text for this licence.";
    const holders = copyrightsOf(component).join("\n") || `The authors of ${component.name}`;
    return formatFields([
      ["Files", files],
      ["Copyright", folded(holders).trimStart()],
      ["Comment", oneLine(`${titleOf(component)} ${component.url}`.trim())],
      ["License", kinds + folded(texts)],
    ]);
  });
  return [formatFields([["Format", COPYRIGHT_FORMAT]]), ...paragraphs].join("\n");
}
