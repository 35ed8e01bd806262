// The licence texts of some components, as one document.
import { attempt } from "../common/errors.ts";
import { decodeText } from "../common/text.ts";
import { formatFields } from "../model/deb822.ts";
import type { Request } from "../runtime/request.ts";
import { type Component, copyrightsOf, licenseOf } from "./components.ts";
import { type Expression, formatExpression } from "../model/license-expression.ts";

const RULE = "=".repeat(79);
const COPYRIGHT_FORMAT = "https://www.debian.org/doc/packaging-manuals/copyright-format/1.0/";

function readText(request: Request, path: string): string {
  const bytes = request.disk.readFile(path);
  const text = attempt(() => decodeText(bytes, path));
  if (text === undefined) {
    request.report.warn(`the licence text ${path} is not UTF-8, so it is read as Latin-1; save it as UTF-8`);
  }
  // The label means Windows' superset, in which every byte is a character.
  return text ?? new TextDecoder("latin1").decode(bytes);
}

export function textsOf(request: Request, { licenses }: Pick<Component, "licenses">): string[] {
  const sources = new Set(licenses.flatMap(({ text }) => text ?? []));
  return [...sources].map((source) =>
    (typeof source === "string" ? readText(request, source) : source.text)
      .replaceAll("\0", "")
      .replace(/\r\n?/g, "\n")
      .replace(/^\s*\n/, "")
      .trimEnd(),
  );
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
    // A Python or npm package has no place, and `*` would put all the other files under its licence.
    const pattern = component.place === "" ? `*/${component.name}` : directory;
    const files = pattern === "" || isOwn(component) ? "*" : `${pattern.replace(/\s/g, "?")}/*`;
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
