import assert from "node:assert/strict";
import fs from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import inspectTask from "../../../worker/elf/inspect.task.ts";
import { contentFrom } from "../../../worker/model/entry.ts";
import { createFiles } from "../../support/archives.mjs";
import { MAIN_C, shell } from "../../support/elf.mjs";

const root = createFiles({ "main.c": MAIN_C, "v.map": "V1 { global: main; }; V2 { } V1;" });
shell(
  root,
  `gcc -g main.c -Wl,--build-id=0xabcdef01,--disable-new-dtags,-rpath,/old,--hash-style=both -o app && gcc -c main.c -o object
  gcc -shared -fPIC main.c -Wl,-soname,libv.so.1,--version-script=v.map,-rpath,/new,--hash-style=gnu,--build-id=none -o library`,
);
const read = (name) => fs.readFileSync(join(root, name));
const inspect = (bytes, wants) => inspectTask.run({ root: "", contents: [contentFrom(bytes)], wants })[0];

function assertLinking(name, expected) {
  const { linking } = inspect(read(name));
  assert.deepEqual(linking, { ...linking, ...expected });
}

test("a program and a library say how they link", () => {
  assertLinking("app", {
    interpreter: /interpreter: (.*)\]/.exec(shell(root, "readelf -lW app"))[1],
    hasInterpreter: true,
    isLibrary: false,
    hasOnlyGnuHash: false,
    soname: undefined,
    defined: [],
    runpath: "/old",
    isRunpathInherited: true,
    buildId: "abcdef01",
    hasDwarf: true,
  });
  assertLinking("library", {
    interpreter: undefined,
    hasInterpreter: false,
    isLibrary: true,
    hasOnlyGnuHash: true,
    soname: "libv.so.1",
    defined: [
      ["libv.so.1", "V1"],
      ["libv.so.1", "V2"],
    ],
    runpath: "/new",
    isRunpathInherited: false,
    buildId: undefined,
    hasDwarf: false,
  });
});

test("the imported symbols are those that nm lists", () => {
  const listed = shell(root, "nm -D --undefined-only --just-symbols library").trim().split("\n");
  const expected = listed.map((name) => (name.includes("@") ? name : `${name}@Base`));
  assert.deepEqual(inspect(read("library"), "symbols").symbols.toSorted(), expected.toSorted());
});

test("an object file has no linking, and a note that is cut short gives no build id", () => {
  assert.deepEqual(inspect(read("object")), { format: "ELF" });
  const bytes = read("app");
  bytes[bytes.indexOf("GNU\0\xab\xcd", 0, "latin1") - 8] = 20;
  assert.equal(inspect(bytes).linking.buildId, undefined);
  assert.deepEqual(inspect(bytes.subarray(0, 1000)), { format: "ELF", isDamaged: true });
});

test("a file without sections hides how it links, unless it is static", () => {
  shell(root, "gcc -static main.c -o static");
  const hides = (name) => inspect(read(name).fill(0, 40, 48).fill(0, 60, 64)).hidesLinking;
  assert.deepEqual([hides("app"), hides("static"), inspect(read("app")).hidesLinking], [true, false, false]);
});

test("a list of versions ends at its last record, whatever count its section gives", () => {
  const bytes = read("library");
  const [, index] = /\[ *(\d+)\] \.gnu\.version_d/.exec(shell(root, "readelf -SW library"));
  bytes.writeUInt32LE(9, Number(bytes.readBigUInt64LE(40)) + 64 * Number(index) + 44);
  assert.deepEqual(inspect(bytes).linking.defined, inspect(read("library")).linking.defined);
});
