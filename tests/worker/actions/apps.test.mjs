// What the worker does for pkg_app and `exclude`. tests/rules/app has the rules' side.
import assert from "node:assert/strict";
import { join } from "node:path";
import { test } from "node:test";
import { warnOfOtherPlatform } from "../../../worker/formats/oci/platform.ts";
import { createFiles, entriesOf, nameOf } from "../../support/archives.mjs";
import { file, pack, tree } from "../../support/layout.mjs";

const ofApp = (role) => ({ attributes: { pkg_role: { kind: "app", layer: "rest", depth: 1, ...role } } });
const app = (dest, src, role) => ({ ...file(dest, src), ...ofApp(role) });
const link = (dest, src, more) => ({ ...file(dest, src), unresolved: true, ...more });

async function filesOf(files, lines, flags, action) {
  const root = createFiles(files);
  const { exitCode, output } = await pack(root, lines, { marks_links: true, ...flags }, action);
  assert.deepEqual({ exitCode, output }, { exitCode: 0, output: "" });
  const entries = entriesOf(join(root, "out")).filter(({ type }) => type !== "5");
  return entries.map((entry) => `${nameOf(entry)} ${entry.bytes}`.trim());
}

test("a glob starts at the directory, the runfiles or the workspace, and reaches into trees", async () => {
  const role = { exclude: ["top", "repo/docs", "own/*.md", "**/tests"] };
  const names = [
    "top",
    "keep",
    "app.runfiles/repo/docs/a",
    "app.runfiles/_main/own/a.md",
    "app.runfiles/_main/x/own/a.md",
  ];
  const lines = [
    ...names.map((name) => app(`tests/${name}`, "empty", role)),
    { ...tree("tests/t", "t"), ...ofApp(role) },
  ];
  assert.deepEqual(await filesOf({ empty: "", "t/tests/a": "", "t/b": "" }, [...lines, file("top", "empty")]), [
    "tests/app.runfiles/_main/x/own/a.md",
    "tests/keep",
    "tests/t/b",
    "top",
  ]);
});

test("a link goes with the file that a glob leaves out, but one to the program stays", async () => {
  const role = { exclude: ["**/tests/**"] };
  const linkTo = (name) => ({ type: "symlink", dest: `a/${name}`, target: `tests/${name}`, ...ofApp(role) });
  const files = [app("a/tests/data", "empty", role), app("a/tests/run", "empty", { program: true })];
  assert.deepEqual(await filesOf({ empty: "" }, [...files, linkTo("data"), linkTo("run")]), [
    "a/run -> tests/run",
    "a/tests/run",
  ]);
});

test("the repository mappings in one directory become one, and only equal files of an app are linked", async () => {
  const [here, there] = ["a", "b"].map((name) => `${name}/app.runfiles/_repo_mapping`);
  const lines = [
    app(here, "1"),
    app(here, "2"),
    app(there, "2"),
    app("c/x", "same"),
    app("c/y", "same"),
    file("c/z", "same"),
  ];
  assert.deepEqual(await filesOf({ 1: "c\nb\n", 2: "b\na\n", same: "same" }, lines), [
    `${here} a\nb\nc`,
    `${there} b\na`,
    "c/x same",
    "c/y => c/x",
    "c/z same",
  ]);
});

test("a declared link follows a directory that has moved, to its nearest copy", async () => {
  const files = {
    "bazel-out/store/a/inner/f": "",
    "bazel-out/plain/f": "",
    "bazel-out/file": "bytes",
    "bazel-out/links/to_tree": { link: "../store/a/" },
    "bazel-out/links/inside": { link: "../store/a/inner" },
    "bazel-out/links/to_plain": { link: "../plain" },
    "bazel-out/links/to_file": { link: "../file" },
    "bazel-out/links/absolute": { link: "/nowhere" },
  };
  const source = (name) => `bazel-out/links/${name}`;
  const lines = [
    ...["far/away/a", "near/a", "store/a"].map((dest) => tree(dest, "bazel-out/store/a")),
    file("moved/plain/f", "bazel-out/plain/f"),
    file("file", "bazel-out/file"),
    link("links/kept", source("to_tree")),
    ...["to_tree", "inside", "to_plain", "to_file", "absolute"].map((name) => link(`near/b/${name}`, source(name))),
    link("near/of_app", source("to_file"), ofApp()),
  ];
  assert.deepEqual(
    (await filesOf(files, lines)).filter((name) => !name.endsWith("/f")),
    [
      "file bytes",
      "links/kept -> ../store/a/",
      "near/b/absolute -> /nowhere",
      "near/b/inside -> ../a/inner",
      "near/b/to_file bytes",
      "near/b/to_plain -> ../../moved/plain",
      "near/b/to_tree -> ../a",
      "near/of_app -> ../file",
    ],
  );
});

test("the first hard link that stays takes the place of an excluded file", async () => {
  const inner = createFiles({ same: "same", other: "other" });
  const lines = [..."1234"].map((name) => file(name, "same")).concat(file("5", "other"), file("6", "other"));
  await pack(inner, lines, { deduplicate: true });
  const names = await filesOf({}, [], { deps: [join(inner, "out")], exclude: ["1", "2"] });
  assert.deepEqual(names, ["3 same", "4 => 3", "5 other", "6 => 5"]);
});

test("a layer that is written alone has what selects it, and its share of an app", async () => {
  const lines = [
    app("a/os", "os", { layer: "runtime" }),
    app("a/os.md", "md", { layer: "runtime" }),
    app("a/own", "own"),
    tree("t", "t"),
  ];
  const flags = {
    layers: [
      ["runtime", []],
      ["docs", ["**/*.md"]],
    ],
    automatic: ["runtime"],
    selected: 'lines:["docs","t"]',
  };
  const layers = ["runtime", "docs", "rest"].map((name) =>
    filesOf({ os: "", md: "", own: "", "t/deep/f": "" }, lines, { ...flags, only_layer: name }, "layers"),
  );
  assert.deepEqual(await Promise.all(layers), [["a/os"], ["a/os.md", "t/deep/f"], ["a/own"]]);
});

test("only a program that the image's platform cannot do without is a warning", () => {
  const [AMD64, ARM64] = ["62/64le", "183/64le"];
  function said(kinds, platform = { os: "linux", architecture: "arm64" }) {
    const texts = [];
    const programs = Object.entries(kinds).map(([path, kind]) => [{ origin: "//:a", path }, { kind }]);
    warnOfOtherPlatform({ warn: (text) => texts.push(text) }, programs, platform);
    return texts.join().replace(/^\/\/:a: |;.*/g, "");
  }
  assert.equal(said({ own: ARM64, a: AMD64 }), '"a" is a program for amd64, but the image is for linux/arm64');
  assert.equal(
    said({ a: "PE", b: "Mach-O", c: AMD64 }, {}),
    '"a" is a program for Windows, like 1 more, but the image is for linux',
  );
  assert.equal(
    said({ a: "PE", b: "Mach-O" }, { os: "windows" }),
    '"b" is a program for macOS, but the image is for windows',
  );
  assert.equal(
    said({ "node_modules/@a/b/mac": "Mach-O", "node_modules/@a/b/linux": ARM64, "lib/firmware/a": AMD64 }),
    "",
  );
  assert.match(
    said({ "node_modules/@a/b/mac": "Mach-O", "node_modules/@a/c/linux": ARM64 }),
    /b\/mac" is a program for macOS/,
  );
  assert.equal(said({ "lib/python3/venv/t64.exe": "PE" }), "");
});
