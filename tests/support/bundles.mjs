// Programs and libraries as Bazel links them, and the manifest lines that pkg_binary writes for them.
import { basename, join } from "node:path";
import { createFiles } from "./archives.mjs";
import { shell } from "./elf.mjs";

/**
 * In each of the directories `7` and `8`, `app` prints that number, which comes through libouter.so from libinner.so.1.
 * libouter.so has no search path, like most prebuilt libraries.
 */
export function buildBundles() {
  const root = createFiles({
    "inner.c": "int inner(void) { return NUMBER; }",
    "inner.map": "INNER_1 { global: inner; local: *; };",
    "outer.c": "int inner(void); int outer(void) { return inner(); }",
    "app.c": '#include <stdio.h>\nint outer(void); int main(void) { printf("%d\\n", outer()); }',
    // The oldest start-up code, so that the programs run with Red Hat's C library too.
    "start.c": `__asm__(".symver old, __libc_start_main@GLIBC_2.2.5");
      int old(void *, long, void *, void *, void *, void *, void *);
      int __wrap___libc_start_main(void *a, long b, void *c, void *d, void *e, void *f, void *g) { return old(a, b, c, d, e, f, g); }`,
  });
  const start = process.arch === "x64" ? "../start.c -Wl,--wrap=__libc_start_main" : "";
  shell(
    root,
    `for n in 7 8; do (mkdir $n && cd $n
      gcc -g -shared -fPIC -DNUMBER=$n ../inner.c -Wl,-soname,libinner.so.1,--version-script=../inner.map -o libinner.so.1
      gcc -g -shared -fPIC ../outer.c libinner.so.1 -o libouter.so
      gcc -g ../app.c ${start} -L. -louter -Wl,-rpath-link,.,-rpath,'$ORIGIN/../_solib_k8/_U' -o app
    ) done`,
  );
  return root;
}

const USUAL_LIBRARIES = ["libouter.so", "libinner.so.1"];

/** `from` is the directory of the files. `role` holds further fields of the program's. */
export function binaryLines(
  from,
  bindir,
  libdir,
  { program = "app", name = program, libraries = USUAL_LIBRARIES, role, ...own } = {},
) {
  const line = (dest, src, attributes) => ({
    type: "file",
    dest,
    src: join(from, src),
    origin: `//:${name}`,
    attributes,
  });
  return [
    line(join(bindir, name), program, { mode: "0755", ...own, pkg_role: { kind: "program", libdir, ...role } }),
    ...libraries.map((src) =>
      line(join(libdir, basename(src)), src, { mode: "0644", pkg_role: { kind: "library", libdir } }),
    ),
  ];
}
