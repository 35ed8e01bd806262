import assert from "node:assert/strict";
import { join } from "node:path";
import { test } from "node:test";
import { buildDeb, buildRpm, saved } from "../../../support/actions.mjs";
import { binaryLines, buildBundles } from "../../../support/bundles.mjs";
import { createDpkgRoot } from "../../../support/dpkg.mjs";
import { shell } from "../../../support/elf.mjs";
import { file } from "../../../support/layout.mjs";
import { filesOf } from "../../../support/packages.mjs";
import { query } from "../../../support/rpm.mjs";

const root = buildBundles();
const at = (name) => join(root, name);
const goNote = (id) =>
  `__asm__(".section .note.go.buildid, \\"a\\", @note\\n.balign 4\\n.long 4, 8, 4\\n.ascii \\"Go\\\\0\\\\0${id}\\"\\n.text");`;
for (const [name, id] of [
  ["one", "redacted"],
  ["two", "redacted"],
  ["hashed", "abc/defg"],
]) {
  shell(
    root,
    `cp ${saved(`${goNote(id)}\nint main(void) { return 0; }\n`)} ${name}.c && gcc -g ${name}.c -Wl,--build-id=0xabcdef -o ${name}`,
  );
}
shell(
  root,
  `echo 'int only_in_dwo = 5; int main(void) { return 0; }' > split.c
  gcc -gdwarf-4 -gsplit-dwarf -c split.c && gcc split.o -o split && gcc -gz split.o -o compressed && dwp -e split && rm split.dwo && : > empty.dwp
  gcc -g split.c -Wl,--build-id=none -o whole && objcopy --only-keep-debug whole own.dbg
  objcopy --add-gnu-debuglink=own.dbg whole linked && objcopy -g linked only-linked
  cp -r 7 vendor && gcc -g -shared -fPIC outer.c 7/libinner.so.1 -Wl,-rpath,/opt/vendor -o vendor/libouter.so`,
);

async function buildBoth(name, lines, flags = {}) {
  const debug = saved("", "debug.deb");
  return { debug, ...(await buildDeb({ package: name, architecture: "amd64", debug_output: debug, ...flags }, lines)) };
}

/** Gives a function that runs gdb's commands on an installed program. */
function install(packages) {
  assert.deepEqual(
    packages.flatMap(({ warnings }) => warnings),
    [],
  );
  const system = createDpkgRoot(root);
  system.dpkg("--install", ...packages.flatMap(({ path, debug }) => [path, debug]));
  // gdb appends a file's whole path to the directory, as it would on the system itself.
  const directory = system.path("debug");
  shell(root, `mkdir -p ${directory}${root} && ln -s ${system.path("usr/lib/debug")} ${directory}${system.path("")}`);
  const setting = `set debug-file-directory ${system.path("usr/lib/debug")}:${directory}`;
  return (program, ...commands) =>
    shell(
      root,
      `gdb -nx -batch -iex '${setting}' ${commands.map((one) => `-ex '${one}'`).join(" ")} ${system.path(program)} 2>&1`,
    );
}

const debugFilesOf = (path) =>
  Object.keys(filesOf(path)).flatMap(
    (name) => /^usr\/lib\/debug\/(.*)/.exec(name)?.[1].replace(/^\.build-id.*/, "id") ?? [],
  );

test("the debug packages of two debs that bundle one library install together, and gdb finds its lines", async () => {
  const packages = await Promise.all(
    ["aa", "bb"].map((name) =>
      buildBoth(
        name,
        binaryLines(at("7"), `opt/${name}/bin`, `opt/${name}/lib`, {
          program: name === "aa" ? "app" : "../8/app",
          name,
        }),
      ),
    ),
  );
  const gdb = install(packages);
  for (const name of ["aa", "bb"])
    assert.match(gdb(`opt/${name}/bin/${name}`, "break main", "run", "info line inner"), /^Line 1 of "..\/inner.c"/m);
});

test("a debug file goes by its build id unless another package could have a different one of that name", async () => {
  assert.deepEqual(debugFilesOf((await buildBoth("app", binaryLines(at("7"), "usr/bin", "usr/lib"))).debug), [
    "id",
    "id",
    "id",
  ]);
  assert.deepEqual(debugFilesOf((await buildBoth("app", binaryLines(at("7"), "bin", "lib/app"))).debug), [
    "id",
    "usr/lib/app/libinner.so.1.debug",
    "usr/lib/app/libouter.so.debug",
  ]);
  const interpreter = file("opt/app/python", at("hashed"), {
    attributes: { pkg_role: { kind: "app", layer: "runtime", depth: 1 } },
  });
  assert.deepEqual(debugFilesOf((await buildBoth("app", [interpreter])).debug), ["opt/app/python.debug"]);
  // rpm lets packages share equal files.
  await buildRpm({ debug_output: at("debug.rpm") }, binaryLines(at("vendor"), "usr/bin", "usr/lib64/app"));
  assert.deepEqual(debugFilesOf(at("debug.rpm")), ["id", "id", "usr/lib64/app/libouter.so.debug"]);
  assert.doesNotMatch(query(at("debug.rpm"), "[%{FILENAMES}\n]"), /usr\/bin$/m);
});

test("Go programs that rules_go gives one build id get debug files of their own", async () => {
  const packages = await Promise.all(
    ["one", "two"].map((name) => buildBoth(name, [file(`usr/bin/${name}`, at(name))])),
  );
  const gdb = install(packages);
  for (const name of ["one", "two"])
    assert.match(gdb(`usr/bin/${name}`, "info line main"), new RegExp(`^Line 2 of "${name}.c"`));
  assert.deepEqual(debugFilesOf((await buildBoth("app", [file("usr/bin/a", at("hashed"))])).debug), ["id"]);
});

test("a .dwp goes to the debug package, where gdb finds it, and a missing one is a warning", async () => {
  const withDwp = (dwp, own) => [
    ...binaryLines(root, "usr/bin", "lib", { program: "split", libraries: [], ...own }),
    file("usr/bin/split.dwp", at(dwp)),
  ];
  const built = await buildBoth("app", withDwp("split.dwp"));
  assert.deepEqual(Object.keys(filesOf(built.path)), ["usr/bin/split"]);
  assert.match(install([built])("usr/bin/split", "info scope main", "whatis only_in_dwo"), /^type = int$/m);
  assert.ok("usr/bin/split.dwp" in filesOf((await buildBoth("app", withDwp("split.dwp", { strip: "none" }))).path));
  for (const lines of [withDwp("empty.dwp"), [file("usr/bin/split", at("compressed"))]]) {
    const { path, warnings } = await buildBoth("app", lines);
    assert.deepEqual(Object.keys(filesOf(path)), ["usr/bin/split"]);
    assert.match(warnings.join("\n"), /^.*"usr\/bin\/split" is in .dwo files.*$/);
  }
  assert.deepEqual((await buildDeb({ architecture: "amd64" }, withDwp("empty.dwp", { strip: "all" }))).warnings, []);
});

test("a file with a debug link of its own gets no debug file that would hide that one", async () => {
  const { debug, warnings } = await buildBoth("app", [file("usr/bin/a", at("only-linked"))]);
  assert.deepEqual([debugFilesOf(debug), warnings], [[], []]);
  assert.match(
    (await buildBoth("app", [file("usr/bin/a", at("linked"))])).warnings.join("\n"),
    /^.*keeps its own debug link.*$/,
  );
});
