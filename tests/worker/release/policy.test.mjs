import assert from "node:assert/strict";
import { test } from "node:test";
import { readExpression } from "../../../worker/model/license-expression.ts";
import { Policy } from "../../../worker/release/licenses/policy.ts";

const objection = ({ forbidden = [], allowed = [], conditions }, text) =>
  new Policy(forbidden, allowed).objectionTo(readExpression(text, conditions));
const CLASSPATH = "GPL-2.0-only WITH Classpath-exception-2.0";

// The lists, what they let pass, and what they refuse.
const CASES = [
  [
    { forbidden: ["restricted"] },
    ["MIT", "MPL-2.0", "GPL-2.0-only OR MIT", "CECILL-B", "CC-BY-4.0", "House rules", "(MIT OR GPL-3.0) AND ISC"],
    ["gpl-2.0", "LGPL-2.1+", "AGPL-3.0-only", "SSPL-1.0", "CC-BY-NC-SA-4.0", CLASSPATH, "GPL-2.0 OR LGPL-3.0"],
  ],
  [
    { forbidden: ["restricted"] },
    ["House rules OR GPL-2.0-only", "LicenseRef-GPL-waiver"],
    ["House rules AND GPL-2.0-only", "GPLv3", "LGPLv2", "GPL v2 or later", "GPL-3.0 WITH our-exception", "restricted"],
  ],
  [{ forbidden: ["reciprocal", "MIT"] }, ["Example Corp terms", "Limited use", "MIT-0"], ["EPL-2.0", "MIT License"]],
  [
    { forbidden: ["GPL-3.0-only"] },
    ["GPL-2.0-only", "GPL-2.0-or-later", "GPL-2.0+", "LGPL-3.0-only", "AGPL-3.0"],
    ["GPL-3.0", "GPL-3.0+", "GPL-3.0-or-later", "MIT AND GPL-3.0-only", "GPL-3.0-with-GCC-exception"],
  ],
  [{ forbidden: ["GPL-2.0"] }, ["GPL-3.0-only", "GPL-2.0+"], ["GPL-2.0-only", "MIT and GPL-2.0"]],
  [{ forbidden: ["GPL-2.0+"] }, ["GPL-1.0-only", "LGPL-3.0"], ["GPL-2.0-only", "GPL-3.0-only", "GPL-2.0-or-later"]],
  [{ forbidden: [CLASSPATH] }, ["GPL-2.0-only"], [CLASSPATH, "GPL-2.0-with-classpath-exception"]],
  [{ forbidden: ["LicenseRef-House-rules"] }, ["Other rules"], ["House rules", "LicenseRef-house-rules"]],
  [{ forbidden: ["export"], conditions: ["notice", "Export"] }, [], ["MIT", "House rules"]],
  [
    { allowed: ["notice", "LGPL-2.1-or-later"] },
    ["MIT", "Apache-2.0 WITH LLVM-exception", "LGPL-2.1-only", "LGPL-2.0+", "MIT OR House rules"],
    ["CC0-1.0", "Zed", "MIT License", "MIT AND House rules", "LGPL-3.0-only", "BSD-3-Clause-No-Nuclear-License"],
  ],
  [{ allowed: ["restricted"] }, ["GPL-3.0-only"], ["AGPL-3.0-only"]],
  [{ allowed: ["notice"], conditions: ["notice"] }, ["House rules"], []],
  [{ allowed: ["notice"], conditions: ["notice", "export"] }, [], ["MIT"]],
  [{ forbidden: ["GPL-2.0-only"], allowed: [CLASSPATH, "restricted"] }, [CLASSPATH, "GPL-3.0"], ["GPL-2.0-only"]],
  [{ forbidden: ["restricted", "MIT"], allowed: ["LGPL-3.0", "MIT"] }, ["LGPL-3.0-only"], ["GPL-3.0-only", "MIT"]],
];

for (const [lists, passing, refused] of CASES) {
  test(`${JSON.stringify(lists)} refuses ${refused.join(", ") || "nothing"}`, () => {
    const found = [...passing, ...refused].filter((text) => objection(lists, text) !== undefined);
    assert.deepEqual(found, refused);
  });
}

test("the objection to a choice tells of each alternative", () => {
  assert.equal(
    objection({ forbidden: ["restricted"], allowed: ["MIT"] }, "GPL-2.0+ OR Zed"),
    "restricted is forbidden, and Zed is not in allowed",
  );
});

function warningsOf(forbidden, allowed = []) {
  const warnings = [];
  new Policy(forbidden, allowed).checkNames([readExpression("GPL-like", ["export"])], (text) => warnings.push(text));
  return warnings.join("\n");
}

test("a name that means nothing gets a message, and a right one gets none", () => {
  assert.equal(warningsOf(["Restricted", "gpl-2.0+", "GPL-like", "export", "LicenseRef-Other"], [CLASSPATH]), "");
  assert.throws(() => warningsOf(["GPLv2"]), /Did you mean GPL-2.0-only\?/);
  assert.throws(() => warningsOf(["MIT OR ISC"]), /forbidden: list each licence of "MIT OR ISC" by itself/);
  assert.match(
    warningsOf(["restrcted"]),
    /^forbidden: "restrcted" .* The categories are restricted, by_exception_only,/,
  );
  assert.match(warningsOf([], ["Apache"]), /^allowed: "Apache" .* Did you mean Apache-2.0\?/);
});
