// A wheel's licence, as PEP 639 has it.
import { posix } from "node:path";
import { formatExpression, readExpression, termsOf } from "../../model/license-expression.ts";
import { PackagingError, quote } from "../../common/errors.ts";
import type { Request } from "../../runtime/request.ts";
import type { WheelFields } from "./metadata.ts";

/** In SPDX's own spelling. Undefined if `text` is no expression that an index takes. */
export function canonicalExpression(text: string): string | undefined {
  const expression = readExpression(text);
  const isValid = termsOf(expression).every(
    ({ license, isStandard, plus }) => isStandard || (/^LicenseRef-[a-z\d.-]+$/i.test(license) && !plus),
  );
  return isValid ? formatExpression(expression) : undefined;
}

export function checkedExpression(text: string): string {
  const expression = text && canonicalExpression(text);
  if (expression !== undefined) return expression;
  throw new PackagingError(
    `${quote(text)} is no SPDX expression such as "MIT OR Apache-2.0"; a licence of your own is "LicenseRef-Name"`,
  );
}

/** Each has its base name, and as many of its directories as tell it from the others. */
export function readLicenseFiles(request: Request, given: readonly string[]): WheelFields["licenseFiles"] {
  // The directory of a build's outputs holds the name of its configuration.
  const partsOf = (path: string): string[] =>
    posix
      .normalize(path)
      .replace(/^bazel-out\/[^/]+\//, "")
      .split("/")
      .filter((name) => !/^\.{0,2}$/.test(name));
  const paths = [...new Set(given)];
  const endOf = (path: string, count: number): string => partsOf(path).slice(-count).join("/");
  return paths.map((path) => {
    const counts = partsOf(path).map((_, index) => index + 1);
    const count = counts.find((one) =>
      paths.every((other) => other === path || endOf(other, one) !== endOf(path, one)),
    );
    return [endOf(path, count ?? counts.length), request.disk.readFile(path)];
  });
}
