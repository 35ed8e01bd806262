import assert from "node:assert/strict";
import { test } from "node:test";
import * as fc from "fast-check";
import parse from "spdx-expression-parse";
import {
  formatExpression,
  LICENSE_IDS,
  readExpression,
  referenceTo,
} from "../../../worker/model/license-expression.ts";

const asSpdx = (text) => formatExpression(readExpression(text), referenceTo);
const options = { seed: 7, numRuns: 200 * (process.env.FUZZ_SCALE ?? 1) };

test("a standard expression keeps its meaning, and another name becomes a reference", () => {
  const cases = {
    "GPL-2.0-with-classpath-exception": "GPL-2.0-only WITH Classpath-exception-2.0",
    "GPL-2.0+": "GPL-2.0+",
    "apache-2.0 with llvm-exception": "Apache-2.0 WITH LLVM-exception",
    "((MIT))\tAND (ISC AND MIT)": "MIT AND ISC",
    "MIT OR ISC AND Zlib": "MIT OR (ISC AND Zlib)",
    "(House rules OR MIT) AND (Our terms)": "(LicenseRef-House-rules OR MIT) AND LicenseRef-Our-terms",
    "GPL v2 or later": "LicenseRef-GPL-v2-or-later",
    "Terms (2020)": "LicenseRef-Terms-2020-",
    "LicenseRef-Ours": "LicenseRef-Ours",
    "LLVM-exception": "LicenseRef-LLVM-exception",
  };
  assert.deepEqual(Object.keys(cases).map(asSpdx), Object.values(cases));
});

test("every standard licence is read as itself, or with its exception apart", () => {
  for (const id of LICENSE_IDS) {
    const { license, exception } = parse(asSpdx(id.toUpperCase()));
    assert.equal(exception ? license.replace("-only", "") : license, id.replace(/-with-\w+-exception$/, ""));
  }
});

test("any text gives a valid expression, which is read back the same", () => {
  const word = fc.constantFrom(
    "MIT",
    "GPL-2.0+",
    "AND",
    "OR",
    "or",
    "WITH",
    "LLVM-exception",
    "(",
    ")",
    "é",
    "x:y",
    "+",
  );
  return fc.assert(
    fc.property(fc.array(word, { minLength: 1, maxLength: 9 }), (words) => {
      const written = asSpdx(words.join(" "));
      parse(written);
      assert.equal(asSpdx(written), written);
    }),
    options,
  );
});
