// The SPDX identifiers behind the names and addresses that packages give their licences. A vague one, such as "BSD", has none.
import { type Expression, formatExpression, readExpression, termsOf } from "../../model/license-expression.ts";

/** By a name's `wordsOf`, without its version. */
const FAMILIES: Readonly<Record<string, string>> = {
  "2 clause bsd": "BSD-2-Clause",
  "3 clause bsd": "BSD-3-Clause",
  asl: "Apache",
  boost: "BSL",
  "bsd new": "BSD-3-Clause",
  "common development and distribution": "CDDL",
  "common public": "CPL",
  "eclipse public": "EPL",
  "european union public": "EUPL",
  "gnu affero general public": "AGPL",
  "gnu general public": "GPL",
  "gnu lesser general public": "LGPL",
  "gnu library general public": "LGPL",
  "modified bsd": "BSD-3-Clause",
  "mozilla public": "MPL",
  "new bsd": "BSD-3-Clause",
  "revised bsd": "BSD-3-Clause",
  "simplified bsd": "BSD-2-Clause",
  "universal permissive": "UPL",
};

/** By all of its `wordsOf`. */
const WHOLE_NAMES: Readonly<Record<string, string>> = {
  "cc0 1.0 universal": "CC0-1.0",
  "eclipse distribution 1.0": "BSD-3-Clause",
  "edl 1.0": "BSD-3-Clause",
  "gnu general public 2 with classpath exception": "GPL-2.0-only WITH Classpath-exception-2.0",
  "gnu general public 2 with gnu classpath exception": "GPL-2.0-only WITH Classpath-exception-2.0",
  "gpl 2 w cpe": "GPL-2.0-only WITH Classpath-exception-2.0",
  "python foundation": "PSF-2.0",
};

/** The sites whose addresses end in a licence's short name. */
const ADDRESS =
  /^https?:\/\/(?:www\.)?(?:(?:apache|gnu|opensource|spdx)\.org\/licenses?(?:\/old-licenses)?|eclipse\.org\/(?:legal|org\/documents)|mozilla\.org(?:\/en-US)?)\/(.+?)(?:\.(?:html?|php|txt)|\/)?$/i;

function nameAt(address: string): string | undefined {
  return ADDRESS.exec(address)?.[1]
    ?.replace(/^LICENSE-/, "Apache-")
    .replace(/-v(\d)(\d)$/, "-$1.$2");
}

function wordsOf(name: string): string {
  const words = name.toLowerCase().match(/cc0|\p{L}+|\d+(?:\.\d+)*|\+/gu) ?? [];
  return words.filter((word) => !/^(?:the|licen[cs]e|software|version|v)$/.test(word)).join(" ");
}

/** `name` itself if it is an SPDX expression. */
export function standardName(name: string): string | undefined {
  const isStandard = (one: string): boolean => termsOf(readExpression(one)).every((term) => term.isStandard);
  if (isStandard(name)) return name;
  const words = wordsOf(nameAt(name) ?? name);
  const [, family = "", version, later] = /^(.*?)(?: ([\d.]+)( \+| or later)?)?$/.exec(words)!;
  const stem = Object.hasOwn(FAMILIES, family) ? FAMILIES[family]! : family.replaceAll(" ", "-");
  const spellings = version ? [`${stem}-${version}`, `${stem}-${version}.0`] : [stem];
  const id = Object.hasOwn(WHOLE_NAMES, words) ? WHOLE_NAMES[words] : spellings.find(isStandard);
  return id && formatExpression(readExpression(later ? `${id}+` : id));
}

/** As `readExpression`, for text that may also be a common name. */
export function readLicense(text: string, conditions: readonly string[] = []): Expression {
  return readExpression(standardName(text) ?? text, conditions);
}
