import assert from "node:assert/strict";
import fs from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import notices from "../../../worker/actions/notices.ts";
import { createFiles, newDirectory } from "../../support/archives.mjs";
import { NOTHING_DECLARED } from "../../../worker/release/declarations.ts";
import { withRequest } from "../../support/request.mjs";

const root = createFiles({
  "a/site-packages/a-1.dist-info/METADATA": "Name: a\nVersion: 1\nLicense: GNU General Public License v3 (GPLv3)\n",
  "a/site-packages/a-1.dist-info/licenses/sub/TERMS": "The terms of a",
  "b/site-packages/b-1.dist-info/METADATA": "Name: b\nVersion: 1\n",
  "node_modules/c/package.json": '{"name": "c", "version": "2", "license": "MIT"}',
  "node_modules/c/LICENSE.md": "The terms of c",
  "node_modules/c/license.js": "code",
  "node_modules/c/test/package.json": '{"name": "fixture", "version": "0", "license": "AGPL-3.0"}',
  "node_modules/c/node_modules/d/package.json": '{"name": "d", "version": "3", "license": "ISC"}',
  "node_modules/gone": { link: "nowhere" },
});
const A = {
  "a/site-packages/a-1.dist-info/METADATA": "@@pip++pypi_a//:METADATA",
  "a/site-packages/a-1.dist-info/licenses/sub/TERMS": "@@pip++pypi_a//:TERMS",
};
const B = { "b/site-packages/b-1.dist-info/METADATA": "@@pip++pypi_b//:METADATA" };
const C = { "node_modules/c": "//:c", "node_modules/gone": "//:c" };
const lines = (items) => `lines:${items.map((one) => JSON.stringify(one)).join("\t")}`;
const declaration = (label, kinds) => ({
  ...NOTHING_DECLARED,
  label,
  files: [],
  licenses: kinds ? [{ kinds, text: null, copyright: "" }] : [],
});

async function run(files, flags, graph = []) {
  const owners = Object.entries(files).map(([path, label]) => [join(root, path), label]);
  const output = join(newDirectory(), "notices");
  const declarations = [
    declaration("//l:isc", [{ id: "ISC", conditions: [] }]),
    declaration("//l:kindless", []),
    declaration("//:info"),
    { ...declaration("//l:c", [{ id: "Zlib", conditions: [] }]), name: "c" },
  ];
  const usual = { output, format: "text", home: "//:notices", roots: [], metadata: owners.map(([path]) => path) };
  await withRequest((request) =>
    notices(
      { ...usual, owners: lines(owners), graph: lines(graph), declarations: lines(declarations), ...flags },
      request,
    ),
  );
  return fs.readFileSync(output, "utf8").replace(/^=*\n/gm, "");
}
const covering = (covers, label) => [{ covers, declarations: [label] }];

test("the notices hold the licences that Python and npm packages ship with", async () => {
  assert.equal(
    await run({ ...A, ...B, ...C }, {}),
    "a 1\nLicense: GNU General Public License v3 (GPLv3)\nThe terms of a\nc 2\nLicense: MIT\nThe terms of c\nd 3\nLicense: ISC\n",
  );
});

test("the gate judges such a licence, unless the user declares another", async () => {
  await run({ ...A, ...C }, { require_license: true });
  await assert.rejects(
    run(A, { forbidden: ["restricted"] }),
    /a is under GNU .* restricted is forbidden\n +through @@pip\+\+pypi_a\/\/:METADATA$/,
  );
  assert.match(await run(A, { allowed: ["notice"] }, covering("@@pip++pypi_a//", "//l:isc")), /License: ISC/);
});

test("a declaration with an npm package's name corrects its licence, and the user's default does not", async () => {
  assert.match(await run(C, { forbidden: ["MIT"] }, covering("//:c", "//l:c")), /^c 2\nLicense: Zlib\n/);
  await assert.rejects(run(C, { forbidden: ["MIT"] }, covering("//:c", "//l:isc")), /c is under MIT/);
});

test("allowed asks for a kind of licence, and require_license for any, but neither of the user's own code", async () => {
  await run(B, { forbidden: ["restricted"] });
  for (const flags of [{ allowed: ["notice"] }, { require_license: true }]) {
    await assert.rejects(run(B, flags), / has no licence.*\n +through @@pip\+\+pypi_b\/\/:METADATA$/);
    await assert.rejects(run(B, flags, covering("@@pip++pypi_b//", "//:info")), /(?:main|b) has no licence/);
    await run({ own: "//app:own" }, flags, covering("//app", "//:info"));
  }
  const kindless = covering("@@pip++pypi_b//", "//l:kindless");
  await run(B, { require_license: true }, kindless);
  await assert.rejects(run(B, { allowed: ["notice"] }, kindless), /[bl] has no licence/);
});

test("allowed refuses a Python package with no licence, wherever it lies", async () => {
  const copied = { "b/site-packages/b-1.dist-info/METADATA": "//py:METADATA" };
  await assert.rejects(run(copied, { allowed: ["notice"] }), /b has no licence/);
  await run(copied, { forbidden: ["restricted"] });
});

test("a Python package's paragraph in a copyright file covers no other files", async () => {
  assert.deepEqual((await run(A, { format: "debian" })).match(/^Files: .*/gm), ["Files: */a/*"]);
});
