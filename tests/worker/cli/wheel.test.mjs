import assert from "node:assert/strict";
import fs from "node:fs";
import { basename, dirname, join } from "node:path";
import { test } from "node:test";
import { writeWheel } from "../../../worker/api/index.ts";
import { buildWheel } from "../../support/actions.mjs";
import { createFiles } from "../../support/archives.mjs";
import { dynamicOf } from "../../support/elf.mjs";
import { attempt, run } from "../../support/rpm.mjs";
import { fieldIn, filesIn, installed, library, valuesOf } from "../../support/wheels.mjs";
import { BUNDLE } from "../../support/worker.mjs";

const cwd = createFiles({
  "src/pk/cli.py": 'def main():\n    print("hello")\n',
  "README.md": "# pk",
  LICENSE: "text",
  "requirements.txt": "a>=1\n-r more/more.txt\n",
  "more/more.txt": "b\n",
  "nfpm.yaml": "name: other",
});
const at = (path) => join(cwd, path);
const wheel = (...args) =>
  attempt(process.execPath, [BUNDLE, "wheel", ...args.flatMap((arg) => arg.split(" "))], { cwd });

function written(...args) {
  const { status, stdout, stderr } = wheel(...args);
  assert.deepEqual([status, stderr], [0, ""]);
  return { path: at(stdout.trim()) };
}

test("the rule, the command and the API write the same wheel", async () => {
  const fromCommand = written(
    "-n Pk.Tool --version v1.2-rc1 --summary Greets --homepage https://example.org --author Team --author-email t@example.org",
    "--description-file README.md --license mit --license-file LICENSE --classifier Private --project-url Docs=https://example.org/a=b",
    "--python-requires >=3.9 --requires a>=1 --extra x=c==1 --extra x=d --extra y= --console-script hi=pk.cli:main",
    "--entry-point plugins:p=pk --python-tag cp311 --abi abi3 --platform linux_x86_64 --mtime 1980-01-01 out/ -C src pk",
  );
  const shared = { summary: "Greets", homepage: "https://example.org", author: "Team", classifiers: ["Private"] };
  const [extras, entryPoints] = [
    { x: ["c==1", "d"], y: [] },
    { console_scripts: ["hi=pk.cli:main"], plugins: ["p=pk"] },
  ];
  const metadata = {
    ...shared,
    name: "Pk.Tool",
    version: "1.2rc1",
    authorEmail: "t@example.org",
    description: "# pk",
    descriptionContentType: "text/markdown",
    licenseExpression: "MIT",
    licenseFiles: [at("LICENSE")],
    projectUrls: { Docs: "https://example.org/a=b" },
    pythonRequires: ">=3.9",
    requires: ["a>=1"],
    extras,
    entryPoints,
    pythonTag: "cp311",
    abi: "abi3",
    platform: "linux_x86_64",
  };
  const tree = { type: "tree", path: "pk", source: at("src/pk") };
  const fromApi = await writeWheel(at("api"), [tree], { metadata, mtime: Date.UTC(1980, 0) / 1000 });
  const fromRule = await buildWheel(
    {
      ...shared,
      distribution: "Pk.Tool",
      version: "1.2rc1",
      author_email: "t@example.org",
      description_file: at("README.md"),
      license_expression: "MIT",
      license_files: [at("LICENSE")],
      project_urls: Object.entries(metadata.projectUrls),
      python_requires: ">=3.9",
      requires: ["a>=1"],
      extra_requires: Object.entries(extras),
      entry_points: Object.entries(entryPoints),
      tags: ["cp311", "abi3", "linux_x86_64"],
      mode: "0644",
    },
    [{ dest: "pk/cli.py", src: at("src/pk/cli.py") }],
  );
  const name = "pk_tool-1.2rc1-cp311-abi3-linux_x86_64.whl";
  assert.deepEqual([fromCommand.path, fromApi], [at(`out/${name}`), { path: at(`api/${name}`), warnings: [] }]);
  for (const { path } of [fromCommand, fromApi])
    assert.deepEqual(fs.readFileSync(path), fs.readFileSync(fromRule.path));
  assert.deepEqual(fieldIn(fromRule, "Provides-Extra"), ["x", "y"]);
});

test("libraries come from the given directories, but for those of every system", () => {
  const inner = library("libinner.so.1", "int inner(void) { return 6; }");
  const outer = library("libouter.so", "int inner(void); int outer(void) { return inner(); }", { needs: [inner] });
  const zlib = library("libz.so.1", "");
  const flags = ["-Wl,--no-as-needed", zlib, `-Wl,-rpath,${dirname(outer)}`];
  const extension = library("ext.so", "int outer(void); int value(void) { return outer(); }", {
    needs: [outer],
    flags,
  });
  const built = written(
    "-n pk --version 1 --platform auto --requires-file requirements.txt --console-script hi=pk.cli:main",
    ...[inner, outer, zlib].map((path) => `-L ${dirname(path)}`),
    `native/ pk=src/pk pk/ext.so=${extension} .data/data/share/a=LICENSE`,
  );
  assert.match(basename(built.path), /^pk-1-py3-none-manylinux\w+\.manylinux_2_/);
  assert.deepEqual(fs.readdirSync(at("native")), [basename(built.path)]);
  assert.deepEqual(
    filesIn(built).map((name) => name.replace(/-\w{8}\./, ".")),
    ["pk-1.data/data/share/a", "pk/cli.py", "pk/ext.so", "pk.libs/libinner.so.1", "pk.libs/libouter.so"],
  );
  assert.deepEqual(fieldIn(built, "Requires-Dist"), ["a>=1", "b"]);
  const bin = installed(built);
  assert.deepEqual([valuesOf(bin, "pk/ext.so"), run(join(bin, "hi"), [])], [[6], "hello\n"]);
  const [path] = fs.globSync(join(bin, "../lib/*/site-packages/pk/ext.so"));
  assert.ok(dynamicOf(path).includes("(RUNPATH) [$ORIGIN/../pk.libs]"));
});

test("a file's name is kept, with a warning if no installer would take it", async () => {
  assert.equal(wheel("-n pk --version 1 pk-1-py3-none-any.whl LICENSE").stderr, "");
  assert.match(wheel("-n pk --version 1 pk.whl LICENSE").stderr, /"pk.whl" must be renamed to pk-1-py3-none-any.whl/);
  const { path, warnings } = await writeWheel(at("a.whl"), [], { metadata: { name: "a", version: "1" } });
  assert.deepEqual([path, warnings.length, fs.existsSync(path)], [at("a.whl"), 1, true]);
});

test("wrong usage is one clear error, and the help names no flag of a deb", async () => {
  const cases = {
    "-n pk --version 1 --postinst LICENSE bad/ LICENSE": /unknown option.*postinst/,
    "-n pk --version 1 --extra a bad/ LICENSE": /--extra takes a name, then "=" and a value/,
    "-n pk --version one bad/ LICENSE": /does not follow PEP 440/,
    "-n pk --version 1 -L LICENSE bad/ LICENSE": /the library path LICENSE is no directory/,
    "-n pk --version 1 --project-url a,b=c bad/ LICENSE": /at most 32 characters, and no comma/,
    "-n pk --version 1 LICENSE README.md": /looks like an input; name a .whl file/,
    "bad/": /--name is missing/,
  };
  for (const [args, message] of Object.entries(cases)) {
    const { status, stderr } = wheel(args);
    assert.notEqual(status, 0, args);
    assert.match(stderr, message);
  }
  assert.deepEqual(fs.globSync(at("bad/*")), []);
  assert.doesNotMatch(wheel("--help").stdout, /nfpm|--owner|--postinst/);
  await assert.rejects(
    writeWheel(at("bad"), [], { metadata: { name: "a", version: "1", tag: "" } }),
    /metadata.tag is unknown/,
  );
});
