// Files of every toolchain grow, and must then run, also after our strip, the toolchain's and LLVM's.
import assert from "node:assert/strict";
import { join } from "node:path";
import { test } from "node:test";
import { createFiles } from "../support/archives.mjs";
import { editFile, newComplaints, shell } from "../support/elf.mjs";

const cwd = createFiles({
  "v.c": "__thread int count = 6; char big[1 << 20]; int v(void) { return ++count + big[9]; }",
  "v.map": "V1 { global: v; local: *; };",
  "app.c": '#include <stdio.h>\nint v(void); int main(void) { printf("%d\\n", v()); }',
  // An exception finds its handler through the table of segments.
  "app.cc":
    '#include <iostream>\nextern "C" int v(); int main() { try { throw v(); } catch (int n) { std::cout << n << "\\n"; } }',
  "app.rs": '#[link(name = "v")] extern "C" { fn v() -> i32; }\nfn main() { println!("{}", unsafe { v() }); }',
  "app.go":
    'package main\n\n// #cgo LDFLAGS: -L${SRCDIR} -lv\n// int v(void);\n// static int call(void) { return v(); }\nimport "C"\n\nfunc main() { println(C.call()) }\n',
  // Go's own linker puts the table of sections where the table of segments must grow.
  "net.go": 'package main\n\nimport "os/user"\n\nfunc main() { user.Lookup("root"); println(7) }\n',
  "out/lib/.keep": "",
});
const at = (name) => join(cwd, name);
const NAME = "libv-0123abcd.so";
const GO = "GOCACHE=$PWD/cache go build -o app";
const cross = (triplet, qemu) => ({
  compiler: `${triplet}-gcc`,
  runner: `qemu-${qemu} -L /usr/${triplet}`,
  strip: `${triplet}-strip`,
});
const TOOLCHAINS = [
  ...["bfd", "gold", "lld", "mold"].flatMap((linker) => [
    { compiler: `gcc -fuse-ld=${linker}`, link: `g++ -fuse-ld=${linker} -no-pie app.cc -L. -lv -o app` },
    { compiler: `clang -fuse-ld=${linker} -Wl,-z,now,--hash-style=sysv,--build-id=none`, strip: "eu-strip" },
  ]),
  { compiler: "gcc -Wl,-z,max-page-size=0x200000,-z,noseparate-code" },
  { compiler: "gcc -Wl,-z,pack-relative-relocs,--default-symver" },
  { compiler: "gcc", link: "gcc app.c -L. -lv -o app && patchelf --set-rpath /grown/by/patchelf app libv.so" },
  { compiler: "musl-gcc" },
  { compiler: "gcc", link: "rustc app.rs -L . -o app" },
  { compiler: "gcc", link: `${GO} app.go` },
  { compiler: "gcc", link: `${GO} net.go` },
  cross("i686-linux-gnu", "i386"),
  cross("s390x-linux-gnu", "s390x"),
  cross("aarch64-linux-gnu", "aarch64"),
  cross("mips-linux-gnu", "mips"),
];

for (const { compiler, link = `${compiler} -g app.c -L. -lv -o app`, runner = "", strip = "strip" } of TOOLCHAINS) {
  test(link, () => {
    shell(cwd, `${compiler} -g -shared -fPIC v.c -Wl,-soname,libv.so,--version-script=v.map -o libv.so && ${link}`);
    const edits = [
      ["libv.so", `out/lib/${NAME}`, { soname: NAME, runpath: { text: "$ORIGIN" } }],
      [
        "app",
        "out/app",
        { needed: [["libv.so", NAME]], runpath: { text: "$ORIGIN/lib:/a/directory/that/is/not/there" } },
      ],
    ];
    for (const level of ["all", undefined]) {
      for (const [from, to, changes] of edits) {
        assert.ok(editFile(at(from), at(to), { ...changes, strip: level }).content);
        assert.deepEqual(newComplaints(at(from), at(to)), []);
      }
      assert.equal(shell(cwd, `${runner} out/app 2>&1`), "7\n");
    }
    // llvm-strip breaks what patchelf has grown, with or without us.
    for (const tool of link.includes("patchelf") ? [strip] : [strip, "llvm-strip"]) {
      const command = `rm -rf copy && cp -r out copy && ${tool} copy/app copy/lib/${NAME} && ${runner} copy/app`;
      assert.equal(shell(cwd, `(${command}) 2>&1`), "7\n");
    }
  });
}

test("Node itself", () => {
  editFile(process.execPath, at("out/node"), { runpath: { text: "$ORIGIN/lib" }, strip: "all" });
  assert.equal(shell(cwd, "out/node -p 6*7 && patchelf --print-rpath out/node"), "42\n$ORIGIN/lib\n");
});
