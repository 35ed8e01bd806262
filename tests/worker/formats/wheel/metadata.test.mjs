import assert from "node:assert/strict";
import { basename, join } from "node:path";
import { test } from "node:test";
import { buildWheel, saved } from "../../../support/actions.mjs";
import { createFiles } from "../../../support/archives.mjs";
import { fieldIn, namesIn, textFile, textIn } from "../../../support/wheels.mjs";

const requiresOf = (wheel) => fieldIn(wheel, "Requires-Dist");

test("a license expression and license files need metadata 2.4, and nothing else does", async () => {
  const root = createFiles({ LICENSE: "ours", "a/COPYING": "a", "b/COPYING": "b" });
  const files = ["LICENSE", "a/COPYING", "b/COPYING"];
  const wheel = await buildWheel({
    license_expression: "(mit OR apache-2.0 WITH llvm-exception) AND LicenseRef-Own",
    license_files: [...files, "LICENSE"].map((name) => join(root, name)),
    extra_requires: [["Fast_Math", ["a"]]],
  });
  assert.deepEqual(fieldIn(wheel, "Metadata-Version"), ["2.4"]);
  assert.deepEqual(fieldIn(wheel, "License-Expression"), [
    "(MIT OR Apache-2.0 WITH LLVM-exception) AND LicenseRef-Own",
  ]);
  assert.deepEqual(fieldIn(wheel, "License-File"), files);
  assert.equal(textIn(wheel, "pk-1.dist-info/licenses/b/COPYING"), "b");
  assert.deepEqual(
    [...fieldIn(wheel, "Provides-Extra"), ...requiresOf(wheel)],
    ["fast-math", "a; extra == 'fast-math'"],
  );

  for (const flags of [{ license_expression: "MIT" }, { license_files: [join(root, "LICENSE")] }]) {
    assert.deepEqual(fieldIn(await buildWheel(flags), "Metadata-Version"), ["2.4"]);
  }
  const old = await buildWheel({ license: "MIT", extra_requires: [["Fast_Math", []]] });
  assert.equal(
    textIn(old, "*/METADATA"),
    "Metadata-Version: 2.1\nName: pk\nLicense: MIT\nProvides-Extra: Fast_Math\nVersion: 1\n\nUNKNOWN\n",
  );
});

test("only the licence may have several lines, and a description's type follows from its name", async () => {
  assert.match(textIn(await buildWheel({ license: "a\nName: b" }), "*/METADATA"), /^License: a\n +Name: b$/m);
  await assert.rejects(buildWheel({ summary: "a\nName: b" }), /the field Summary must be one line/);
  await assert.rejects(buildWheel({ python_requires: "3.9" }), /is no list of versions/);
  for (const [name, given, type] of [
    ["a.md", "", "markdown"],
    ["a", "", "plain"],
    ["a.md", "text/x-rst", "x-rst"],
  ]) {
    const wheel = await buildWheel({ description_file: saved("text", name), description_content_type: given });
    assert.deepEqual(fieldIn(wheel, "Description-Content-Type"), [`text/${type}`]);
  }
});

test("a project's maintainer is the author, unless the wheel has one", async () => {
  const authorsOf = async (flags) => textIn(await buildWheel(flags), "*/METADATA").match(/^Author.*/gm);
  assert.deepEqual(await authorsOf({ maintainer: "Team <t@example.org>" }), ["Author-email: Team <t@example.org>"]);
  assert.deepEqual(await authorsOf({ maintainer: "Team" }), ["Author: Team"]);
  assert.deepEqual(await authorsOf({ maintainer: "Team", author_email: "a@example.org" }), [
    "Author-email: a@example.org",
  ]);
});

test("a project's licence is an expression only if it can be", async () => {
  assert.deepEqual(fieldIn(await buildWheel({ project_license: "mit" }), "License-Expression"), ["MIT"]);
  assert.deepEqual(fieldIn(await buildWheel({ project_license: "Ours alone" }), "License"), ["Ours alone"]);
});

test("a wrong license expression is an error, and so are both kinds of licence", async () => {
  for (const text of [
    "Apache 2",
    "MIT OR",
    "MIT OR Ours",
    "LicenseRef-a+",
    "DocumentRef-a:LicenseRef-b",
    "MIT WITH x",
  ]) {
    await assert.rejects(buildWheel({ license_expression: text }), /is no SPDX expression/, text);
  }
  await assert.rejects(buildWheel({ license_expression: "MIT", license: "MIT" }), /cannot have both/);
});

test("entry points are sorted within their groups, and only scripts need a function", async () => {
  const groups = [
    ["console_scripts", ["b = pk:main [x, y]", " a=pk.cli:App.run "]],
    ["pytest11", ["a = pk.plugin"]],
  ];
  assert.equal(
    textIn(await buildWheel({ entry_points: groups }), "*/entry_points.txt"),
    "[console_scripts]\na=pk.cli:App.run\nb = pk:main [x, y]\n\n[pytest11]\na = pk.plugin",
  );
  assert.ok(!namesIn(await buildWheel({})).some((name) => name.endsWith("entry_points.txt")));
});

test("an entry point that pip or uv would refuse is an error", async () => {
  const cases = [
    [{ console_scripts: ["hi = pk.cli"] }, /"hi = pk.cli" cannot be installed: it must name a function/],
    [{ gui_scripts: ["hi = pk.cli"] }, /it must name a function/],
    [{ console_scripts: ["hi = pk : main"] }, /it must name a function/],
    [{ console_scripts: ["hi = pk:main []"] }, /it must name a function/],
    [{ console_scripts: ["a/b = pk:main"] }, /cannot lie in a directory/],
    [{ console_scripts: ["a;b = pk:main"] }, /cannot hold # or ;/],
    [{ console_scripts: ["Python3.12 = pk:main"] }, /would replace the environment's Python/],
    [{ plugins: ["a = pk.a", "a=pk.b"] }, /plugins: "a=pk.b" has the name of "a = pk.a"/],
    [{ console_scripts: ["a = pk:a"], gui_scripts: ["a = pk:b"] }, /has the name of/],
    [{ plugins: ["a\nb = pk"] }, /is no entry point/],
    [{ "a b": ["a = pk"] }, /cannot name a group/],
  ];
  for (const [groups, message] of cases) {
    await assert.rejects(buildWheel({ entry_points: Object.entries(groups) }), message);
  }
});

test("a path that pip or uv would refuse is an error", async () => {
  const cases = {
    "pk/a\tb.py": /\/\/:files: "pk\/a\\tb.py" cannot be installed from a wheel: it holds a control character/,
    "pk/a\x85": /control character/,
    [`pk/${"é".repeat(128)}`]: /longer than 255 bytes/,
    "other-1.dist-info/METADATA": /one .dist-info directory is pk-1.dist-info/,
    "other.data/data/a": /must be pk-1.data/,
    ".data/lib/a": /hold only data\/, headers\/, platlib\/, purelib\/, scripts\//,
    ".data/scripts": /must be pk-1.data/,
    ".data/scripts/a/b": /cannot lie in a directory/,
    ".data/scripts/python": /would replace/,
  };
  for (const [path, message] of Object.entries(cases)) await assert.rejects(buildWheel({}, [textFile(path)]), message);
  const fine = [
    `pk/${"a".repeat(255)}`,
    "pk/x.dist-info/a",
    "pk/a.data",
    ".data/data/a/python",
    ".data/scripts/python2",
  ];
  await buildWheel(
    {},
    fine.map((path) => textFile(path)),
  );
});

test("tags that no installer takes are an error", async () => {
  const build = (tag) => buildWheel({ tags: tag.split("-") });
  for (const tag of ["cp39-abi3-any", "py3-abi3-linux_x86_64", "cp312-cp313-win32", "cp3-none-any"]) {
    await assert.rejects(build(tag), new RegExp(`no installer takes the tag ${tag}: `));
  }
  await assert.rejects(build("py3-none-a b"), /"a b" is no tag/);
  for (const tag of ["cp313-cp313t-win32", "cp39-none-any", "pp310-pypy310_pp73-win32", "cp38.cp39-cp38.cp39-win32"]) {
    assert.equal(basename((await build(tag)).path), `pk-1-${tag}.whl`);
  }
});

test("a semicolon in a marker's string stays there", async () => {
  const text = "a>=1; platform_version == 'x; y' or os_name == 'nt'";
  assert.deepEqual(requiresOf(await buildWheel({ requires: [text] })), [text]);
  assert.deepEqual(requiresOf(await buildWheel({ requires_file: saved(text) })), [text.replaceAll("'", '"')]);
});

test("requirements are spelled as Python's tools do, and wrong ones are errors", async () => {
  const lines = {
    "a [x, y] (>=1.0, <2)": "a[x,y]<2,>=1.0",
    "b == 1.*": "b==1.*",
    "c ~= 1.2": "c~=1.2",
    "d === 1.0": "d===1.0",
    "e != 1.0+local": "e!=1.0+local",
    "f @ https://example.org/f.zip#sha256=00 ; 'a' not  in os_name":
      'f @ https://example.org/f.zip#sha256=00 ; "a" not in os_name',
    "g @ https://example.org/g.zip": "g @ https://example.org/g.zip",
    "h;( os_name=='a' or os_name=='b' )and os_name!='c'": 'h; (os_name == "a" or os_name == "b") and os_name != "c"',
  };
  const wheel = await buildWheel({ requires_file: saved(Object.keys(lines).join("\n")) });
  assert.deepEqual(requiresOf(wheel), Object.values(lines));
  const wrong = [
    "a ~= 1",
    "a >= 1.*",
    "a >= 1+b",
    "a == 1a1.*",
    "a === b",
    "a[-]",
    "a @ b",
    "a; 'a' == 'b'",
    "a; b == 'c'",
    "a;",
  ];
  for (const text of wrong) await assert.rejects(buildWheel({ requires: [text] }), /is no requirement/, text);
});

test("a requirements file is read as pip reads it", async () => {
  const text = `\ufeff# a comment \\\r
--index-url https://example.org\r
-c constraints.txt\r
a >= 1, \\\r
  < 2 \\\r
  --hash=sha256:00 \\\r
  --hash sha256:11\r
    # via b\r
b; platform_version == "#1 -x"  # why\r
c#why\r
d \\`;
  const wheel = await buildWheel({ requires_file: saved(text) });
  assert.deepEqual(requiresOf(wheel), ["a<2,>=1", 'b; platform_version == "#1 -x"', "c", "d"]);
  assert.deepEqual(wheel.warnings, []);
  await assert.rejects(
    buildWheel({ requires_file: saved("a \\\n>=1\nb c", "r.txt") }),
    /r.txt:3: "b c" is no requirement/,
  );
});

test("-r is followed to the wheel's other files, and any other -r or -e gives a warning", async () => {
  const root = createFiles({
    "base.txt": "a\n-e ./local  # ours\n",
    "dev/dev.txt": "-r ../base.txt\n--requirement=other.txt\nb\n",
    "dev/other.txt": "c\n",
    "loop.txt": "-rloop.txt\n",
  });
  const wheel = await buildWheel({
    requires_file: join(root, "base.txt"),
    extra_names: ["dev"],
    extra_files: [join(root, "dev/dev.txt")],
  });
  assert.deepEqual(requiresOf(wheel), ["a", "a; extra == 'dev'", "b; extra == 'dev'"]);
  assert.deepEqual(
    [...new Set(wheel.warnings)].map((text) => text.replace(root, "").split(" is left out")[0]),
    ['/base.txt:2: "-e ./local"', '/dev/dev.txt:2: "--requirement=other.txt"'],
  );
  await assert.rejects(
    buildWheel({ requires_file: join(root, "loop.txt") }),
    /loop.txt:1: "-rloop.txt" includes itself/,
  );
});
