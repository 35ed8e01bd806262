// Programs of every toolchain are stripped into a deb and its dbgsym. Each must run, and give gdb its source lines.
import assert from "node:assert/strict";
import fs from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { createFiles } from "../support/archives.mjs";
import { pkgWorker, printedBy } from "../support/command-line.mjs";
import { createDpkgRoot, debField } from "../support/dpkg.mjs";
import { loadedBytes, MAIN_C, newComplaints, sectionsOf, shell } from "../support/elf.mjs";

const cwd = createFiles({
  "main.c": MAIN_C,
  "main.cc":
    '#include <filesystem>\n#include <iostream>\nint main() {\n  try { throw std::filesystem::path("ran"); } catch (std::filesystem::path& p) { std::cout << p.string() << "\\n"; }\n}\n',
  "main.go": 'package main\n\nimport "fmt"\n\nfunc main() { fmt.Println("ran") }\n',
  "main.rs": 'fn main() {\n    println!("ran");\n}\n',
});
const APP = "-n app --version 1 -m Team".split(" ");

const native = ["gcc", "clang"].flatMap((compiler) =>
  ["bfd", "gold", "lld"].flatMap((linker) =>
    ["-static", "-fPIE -pie", "-no-pie"].map((kind) => `${compiler} -fuse-ld=${linker} ${kind} -g main.c -o app`),
  ),
);
const cross = (triplet, qemu) => ({
  build: `${triplet}-gcc -g main.c -o app`,
  runner: `qemu-${qemu} -L /usr/${triplet}`,
  isForeign: true,
});
const PROGRAMS = [
  ...native.map((build) => ({ build })),
  { build: "gcc -g -gz main.c -o app" },
  { build: "gcc -g -gz=zlib-gnu main.c -o app" },
  { build: "gcc -g -Wl,--build-id=none main.c -o app" },
  { build: "gcc -g -flto -O2 -Wl,--emit-relocs main.c -o app" },
  { build: "gcc -g -rdynamic main.c -o app && patchelf --set-rpath /a/path/that/needs/a/new/segment app" },
  { build: "g++ -g main.cc -o app" },
  { build: "GOCACHE=$PWD/cache go build -o app main.go", symbol: "main.main" },
  { build: "GOCACHE=$PWD/cache go build -buildmode=pie -o app main.go", symbol: "main.main" },
  { build: "rustc -g main.rs -o app", symbol: "main::main" },
  cross("i686-linux-gnu", "i386"),
  cross("s390x-linux-gnu", "s390x"),
  cross("aarch64-linux-gnu", "aarch64"),
];

function install(source, level, flags) {
  const { status, stderr } = pkgWorker(cwd, [
    "deb",
    ...APP,
    ...flags,
    "--strip",
    level,
    "--debug-output",
    "dbg.deb",
    "app.deb",
    `usr/bin/app=${source}`,
  ]);
  assert.equal(status, 0, stderr);
  const root = createDpkgRoot(cwd);
  root.dpkg("--force-architecture", "--install", join(cwd, "app.deb"), join(cwd, "dbg.deb"));
  const installed = root.path("usr/bin/app");
  assert.ok(loadedBytes(installed).equals(loadedBytes(source)));
  // In a static program, bfd ties relocations to the symbols, and so any strip leaves a complaint.
  const isStatic = level === "all" && shell(cwd, `readelf -d ${source}`).includes("no dynamic");
  if (isStatic) shell(cwd, `strip -o by-binutils ${source}`);
  assert.deepEqual(newComplaints(isStatic ? join(cwd, "by-binutils") : source, installed), []);
  return { root, installed, stderr };
}

for (const { build, runner = "", symbol = "main", isForeign } of PROGRAMS) {
  test(build, () => {
    shell(cwd, build);
    for (const level of ["debug", "all"]) {
      const { root, installed, stderr } = install(join(cwd, "app"), level, ["-a", "amd64"]);
      assert.match(stderr, isForeign ? /is a program for \w+, but the package's architecture is amd64/ : /^$/);
      assert.equal(shell(cwd, `${runner} ${installed}`), "ran\n");
      const sections = sectionsOf(installed);
      assert.deepEqual(
        [sections.some((name) => /debug_(?:info|line)/.test(name)), sections.includes(".symtab")],
        [false, level === "debug"],
      );
      const read = `find ${root.path("usr/lib/debug")} -name '*.debug' | xargs readelf -lSW 2>&1 > /dev/null`;
      // Like objcopy's debug files, ours have no bytes for the interpreter's name.
      assert.doesNotMatch(shell(cwd, read), /^(?!.*program interpreter name).+/m);
      const settings = `-iex 'set sysroot ${root.path("")}' -iex 'set debug-file-directory ${root.path("usr/lib/debug")}'`;
      assert.match(
        shell(cwd, `gdb-multiarch -batch ${settings} -ex 'info line ${symbol}' ${installed}`),
        /^Line \d+ of ".*main\.\w+"/m,
      );
    }
  });
}

test("Node itself", () => {
  const { installed } = install(fs.realpathSync(process.execPath), "all", ["-a", "amd64", "--level", "1"]);
  assert.equal(shell(cwd, `${installed} -p 6*7`), "42\n");
});

test("the dependencies are dpkg-shlibdeps's", () => {
  shell(
    cwd,
    "mkdir -p debian && echo 'Source: app' > debian/control && g++ main.cc -o cxx && gcc main.c -o c && rustc main.rs -o rust",
  );
  const lists = shell(cwd, "ls /var/lib/dpkg/info/{libc6,libselinux1,zlib1g,liblzma5,libacl1}:*.{symbols,shlibs}")
    .trim()
    .split("\n");
  // pldd uses glibc's private symbols, which tie it to one release.
  for (const program of ["c", "cxx", "rust", "/bin/ls", "/bin/tar", "/usr/bin/xz", "/usr/bin/pldd"]) {
    const from = program.startsWith("/") ? lists.toReversed().flatMap((path) => ["--shlibs-from", path]) : [];
    printedBy(cwd, [
      "deb",
      ...APP,
      "-a",
      "amd64",
      "--auto-dependencies",
      ...from,
      "app.deb",
      `/usr/bin/app=${program}`,
    ]);
    assert.equal(
      `shlibs:Depends=${debField(join(cwd, "app.deb"), "Depends")}\n`,
      shell(cwd, `dpkg-shlibdeps -O ${program}`),
    );
  }
});
