// Native wheels of Bazel's C++ rules, judged by auditwheel and twine, and installed by pip and uv.
import assert from "node:assert/strict";
import fs from "node:fs";
import { basename, dirname, join } from "node:path";
import { test } from "node:test";
import { buildWheel } from "../support/actions.mjs";
import { newDirectory } from "../support/archives.mjs";
import { build, writeFile } from "../support/bazel.mjs";
import { linesIn, run } from "../support/rpm.mjs";
import { fieldIn, filesIn, installed, library, offered, python } from "../support/wheels.mjs";

const toolOf = (name) => join(process.env.WHEEL_TOOLS, "bin", name);
const NOBODY = { uid: 65534, gid: 65534, cwd: "/" };

const FILES = {
  "v.c": "int v(void) { return NUMBER; }",
  "middle.cc":
    '#include <string>\nextern "C" int v();\nextern "C" int middle() { return std::stoi(std::to_string(v()) + "0"); }',
  "tool.c": '#include <stdio.h>\nint middle(void);\nint main(void) { printf("%d\\n", middle()); }',
  // Python's stable ABI, without its headers.
  "ext.c": `void *PyModule_Create2(void *, int);
int PyModule_AddIntConstant(void *, const char *, long), middle(void);
static struct { long references; void *base[4]; const char *name, *doc; long size; void *rest[5]; } definition = {1, {0}, "ext", 0, -1};
void *PyInit_ext(void) {
  void *module = PyModule_Create2(&definition, 3);
  PyModule_AddIntConstant(module, "value", middle());
  return module;
}`,
  "__init__.py": "",
  LICENSE: "The licence",
  "README.md": "# Native",
};

/** Each has a `libv.so.1` of its own. The second reaches its extension through py_package. */
const PACKAGES = { one: [1, '"__init__.py", ":ext.abi3.so"'], two: [2, '":package"'] };
for (const [name, [number, deps]] of Object.entries(PACKAGES)) {
  for (const [file, text] of Object.entries(FILES)) writeFile(`${name}/${file}`, text.replace("NUMBER", number));
  writeFile(
    `${name}/BUILD.bazel`,
    `load("@rules_pkg_worker//rules:defs.bzl", "pkg_wheel")
load("@rules_python//python:packaging.bzl", "py_package")
cc_binary(name = "libv.so.1", srcs = ["v.c"], linkshared = True, linkopts = ["-Wl,-soname,libv.so.1"])
cc_library(name = "middle", srcs = ["middle.cc", ":libv.so.1"])
cc_binary(name = "ext.abi3.so", srcs = ["ext.c"], linkshared = True, linkstatic = False, deps = [":middle"])
cc_binary(name = "tool", srcs = ["tool.c"], linkstatic = False, deps = [":middle"])
py_library(name = "library", srcs = ["__init__.py"], data = [":ext.abi3.so"])
py_package(name = "package", packages = ["${name}"], deps = [":library"])
pkg_wheel(
    name = "wheel", distribution = "${name}", version = "1", python_tag = "cp39", abi = "abi3", platform = "auto",
    deps = [${deps}], data_files = {":tool": "scripts/${name}-tool"},
    description_file = "README.md", license_expression = "MIT", license_files = ["LICENSE"],
)`,
  );
}
const result = build(Object.keys(PACKAGES).map((name) => `//${name}:wheel.dist`));
const wheels = result.labels.map((label) => ({ path: fs.globSync(join(result.output(label), "*"))[0] }));

/** The tag that auditwheel finds for each wheel as it is. One that lacks a library gets `linux`. */
function audited(paths) {
  const script = `import pathlib, sys
from auditwheel.wheel_abi import analyze_wheel_abi
for path in sys.argv[1:]:
    info = analyze_wheel_abi(None, None, pathlib.Path(path), frozenset(), disable_isa_ext_check=False, allow_graft=False)
    print(".".join(sorted([info.overall_policy.name, *info.overall_policy.aliases])))`;
  return linesIn(run(toolOf("python"), ["-c", script, ...paths]));
}

const platformOf = ({ path }) => basename(path, ".whl").split("-").at(-1);

function checkInstalled(bin) {
  if (process.getuid() === 0) run("chmod", ["a+rx", dirname(bin), dirname(dirname(bin))]);
  const options = process.getuid() === 0 ? NOBODY : {};
  const script = "import one.ext, two.ext; print(one.ext.value, two.ext.value)";
  assert.equal(run(join(bin, "python"), ["-c", script], options), "10 20\n");
  assert.equal(run(join(bin, "one-tool"), [], options) + run(join(bin, "two-tool"), [], options), "10\n20\n");
}

test("each library is there once, with no warning, and twine passes the wheels", () => {
  assert.doesNotMatch(result.stderr, /: warning/);
  for (const wheel of wheels) assert.equal(filesIn(wheel).filter((name) => name.includes(".libs/")).length, 2);
  assert.deepEqual(fieldIn(wheels[0], "Metadata-Version"), ["2.4"]);
  run(toolOf("twine"), ["check", "--strict", ...wheels.map(({ path }) => path)]);
});

test("two wheels with clashing libraries import together after pip", () => checkInstalled(installed(...wheels)));

test("and after uv", () => {
  const home = newDirectory();
  python(["-m", "venv", "--without-pip", home]);
  const flags = ["--offline", "--no-cache", "--no-index", "--python", join(home, "bin/python")];
  run(toolOf("uv"), ["pip", "install", ...flags, ...wheels.map(({ path }) => path)]);
  checkInstalled(join(home, "bin"));
});

test("our tag is auditwheel's, on four processors", async () => {
  const sources = [
    'int puts(const char *); int v(void) { return puts(""); }',
    "#include <sys/random.h>\nint v(void) { char c; return getrandom(&c, 1, 0); }",
    "#include <math.h>\ndouble v(double x) { return exp(x); }",
    '#include <dlfcn.h>\nvoid *v(void) { return dlopen("", 0); }',
  ];
  const all = [...wheels];
  for (const compiler of ["gcc", "aarch64-linux-gnu-gcc", "i686-linux-gnu-gcc", "s390x-linux-gnu-gcc"]) {
    for (const source of sources) {
      const lib = library("libv.so", source, { compiler, flags: ["-lm"] });
      const src = library("ext.so", "int v(); int value(void) { return v(); }", { compiler, needs: [lib] });
      all.push(await buildWheel({ tags: ["py3", "none", "auto"] }, [{ dest: "pk/ext.so", src }, ...offered(lib)]));
    }
  }
  assert.deepEqual(all.map(platformOf), audited(all.map(({ path }) => path)));
  assert.ok(new Set(all.map(platformOf)).size > 10);
});
