// The licence texts of some components, as one document.
import { isUtf8 } from "node:buffer";
import { formatFields } from "../model/deb822.ts";
import type { Request } from "../runtime/request.ts";
import { type Component, copyrightsOf, licenseOf } from "./components.ts";
import { type Expression, formatExpression } from "../model/license-expression.ts";

const RULE = "=".repeat(79);
const COPYRIGHT_FORMAT = "https://www.debian.org/doc/packaging-manuals/copyright-format/1.0/";

export function textsOf(request: Request, { licenses }: Pick<Component, "licenses">): string[] {
  const paths = new Set(licenses.flatMap(({ text }) => text ?? []));
  return [...paths].map((path) => {
    const bytes = request.disk.readFile(path);
    if (!isUtf8(bytes) || bytes.includes(0)) {
      request.report.warn(
        `the licence text ${path} is not UTF-8, so some of its characters are lost; save it as UTF-8`,
      );
    }
    return new TextDecoder()
      .decode(bytes)
      .replaceAll("\0", "")
      .replace(/\r\n?/g, "\n")
      .replace(/^\s*\n/, "")
      .trimEnd();
  });
}

const titleOf = ({ name, version }: Component): string => `${name} ${version}`.trim();

export function formatNotices(request: Request, components: readonly Component[]): string {
  const sections = components.map((component) => {
    const license = licenseOf(component);
    const head = [
      RULE,
      titleOf(component),
      component.url,
      license && `License: ${formatExpression(license)}`,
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

/** Debian's syntax has no brackets, so each way to meet the licence is spelled out. */
function debianChoices(expression: Expression): string[] {
  if (!("operator" in expression)) {
    const name = formatExpression({ ...expression, exception: undefined }).replaceAll(" ", "-");
    return [expression.exception ? `${name} with ${expression.exception.replace(/-exception/i, "")} exception` : name];
  }
  const choices = expression.operands.map(debianChoices);
  if (expression.operator === "OR") return choices.flat();
  return choices.reduce((firsts, seconds) => firsts.flatMap((a) => seconds.map((b) => `${a} and ${b}`)));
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
    const license = licenseOf(component);
    const kinds = license ? debianChoices(license).join(" or ") : "other";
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
