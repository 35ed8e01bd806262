import assert from "node:assert/strict";
import fs from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import notices from "../../../worker/actions/notices.ts";
import { createFiles, newDirectory } from "../../support/archives.mjs";
import { NOTHING_DECLARED } from "../../../worker/release/declarations.ts";
import { standardName } from "../../../worker/release/licenses/names.ts";
import { withRequest } from "../../support/request.mjs";
import { jarOf } from "../../support/zip.mjs";

const pom = (name, ...licenses) => ({
  [`META-INF/maven/org.x/${name}/pom.properties`]: `groupId=org.x\nartifactId=${name}\nversion=2\n`,
  [`META-INF/maven/org.x/${name}/pom.xml`]: `<?xml version="1.0"?><project><!-- <licenses/> --><name>&oslash;</name>
    <build><licenses><license><name>MIT</name></license></licenses></build>
    <licenses>${licenses.map((one) => `<license>${one}</license>`).join("")}</licenses></project>`,
});
const manifest = (lines) => ({ "META-INF/MANIFEST.MF": `Manifest-Version: 1.0\r\n${lines}\r\n` });
const [GPL, MIT] = ["<name>GNU General\n Public License, version 2</name>", "<name>The MIT License</name>"];

const root = createFiles({
  "gpl.jar": jarOf(pom("c", GPL)),
  "bundle-1.jar": jarOf(manifest("Bundle-License: https://www.gnu.org/lice\r\n nses/gpl.html")),
  "nested.war": jarOf({ ...pom("nested", MIT), "lib/c.jar": jarOf(pom("c", GPL)) }),
  "dual.jar": jarOf({ ...pom("dual", GPL, "<name>Ours (new)</name>", MIT), "META-INF/LICENSE": "The terms of dual" }),
  "heir.jar": jarOf({ ...pom("heir"), ...manifest("Bundle-License: Apache License, Version 2.0") }),
  "linked.jar": jarOf(pom("linked", "<name>Ours</name><url>http://www.eclipse.org/legal/epl-v10.html</url>")),
  "silent.jar": jarOf(pom("silent")),
  "titled.jar": jarOf(manifest("Implementation-Title: A library")),
  "worded.jar": jarOf({ "META-INF/LICENSE.txt": "Some terms" }),
  "shaded.jar": jarOf({ ...pom("other", MIT), "com/y/A.class": "" }),
  "own.jar": jarOf({ ...manifest("Created-By: bazel"), "com/y/A.class": "" }),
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

test("an error tells each problem once", async () => {
  await assert.rejects(run(A, { forbidden: ["restricted"] }), ({ message }) => message.split("\n").length === 2);
});

function runJar(name, flags, graph = [], label = `//lib:${name}`) {
  return run({ [name]: label }, { jars: lines([[join(root, name), label]]), metadata: [], ...flags }, graph);
}

test("a jar is judged by the licence in its pom or its manifest", async () => {
  for (const flags of [{ forbidden: ["restricted"] }, { allowed: ["notice"] }]) {
    await assert.rejects(runJar("gpl.jar", flags), /c is under GPL-2.0, and .*\n +through \/\/lib:gpl.jar$/);
    await assert.rejects(runJar("bundle-1.jar", flags), /bundle is under https:/);
    await assert.rejects(runJar("nested.war", flags), /c is under GPL-2.0/);
    for (const place of ["//lib", "//vendor/x", "@@maven//"]) {
      assert.equal(
        await runJar("dual.jar", flags, [], `${place}:dual.jar`),
        "dual 2\nLicense: GPL-2.0 OR Ours new OR MIT\nThe terms of dual\n",
      );
    }
  }
  assert.equal(await runJar("heir.jar", {}), "heir 2\nLicense: Apache-2.0\n");
  assert.equal(await runJar("linked.jar", {}), "linked 2\nLicense: EPL-1.0\n");
});

test("allowed refuses a released jar that states no licence, and passes the user's own", async () => {
  const allowed = ["notice"];
  for (const name of ["silent.jar", "titled.jar", "worded.jar"]) {
    await assert.rejects(runJar(name, { allowed }), new RegExp(`//lib:${name} has no licence`));
    await runJar(name, { forbidden: ["restricted"] });
    await runJar(name, { allowed }, covering("//lib", "//l:isc"));
  }
  assert.equal(await runJar("own.jar", { allowed }), "");
  await assert.rejects(runJar("shaded.jar", { allowed }, [], "//vendor/x:shaded.jar"), /shaded.jar has no licence/);
});

test("a declaration of that jar corrects its licence, and the user's default does not", async () => {
  const flags = { forbidden: ["restricted"] };
  await runJar("gpl.jar", flags, covering("//lib", "//l:c"));
  await runJar("gpl.jar", flags, covering("//lib:gpl.jar", "//l:isc"));
  await runJar("gpl.jar", flags, covering("@@maven//", "//l:isc"), "@@maven//:gpl.jar");
  await assert.rejects(runJar("gpl.jar", flags, covering("//lib", "//l:isc")), /c is under GPL-2.0/);
});

test("a licence's common name stands for its identifier, unless it is vague", () => {
  const names = {
    "Eclipse Public License - v 2.0": "EPL-2.0",
    "Eclipse Distribution License - v 1.0": "BSD-3-Clause",
    "The Apache Software License, Version 2.0": "Apache-2.0",
    "Apache 2": "Apache-2.0",
    "http://www.apache.org/licenses/LICENSE-2.0.txt": "Apache-2.0",
    "https://opensource.org/licenses/BSD-3-Clause": "BSD-3-Clause",
    "https://www.gnu.org/licenses/old-licenses/lgpl-2.1.html": "LGPL-2.1",
    "GNU Lesser General Public License v3 or later": "LGPL-3.0+",
    "GPL2 w/ CPE": "GPL-2.0-only WITH Classpath-exception-2.0",
    "New BSD License": "BSD-3-Clause",
    "BSD License": undefined,
    "Apache Software License": undefined,
    "GNU General Public License": undefined,
    "MIT License with Commons Clause": undefined,
    "https://example.org/licenses/MIT": undefined,
  };
  assert.deepEqual(Object.fromEntries(Object.keys(names).map((name) => [name, standardName(name)])), names);
});

test("a list may still spell a licence as its package does", async () => {
  await runJar("heir.jar", { allowed: ["Apache License, Version 2.0"] });
});
