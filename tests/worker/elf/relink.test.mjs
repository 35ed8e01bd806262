import assert from "node:assert/strict";
import fs from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import * as fc from "fast-check";
import editTask from "../../../worker/elf/edit.task.ts";
import inspectTask from "../../../worker/elf/inspect.task.ts";
import { contentFrom } from "../../../worker/model/entry.ts";
import { readPart } from "../../../worker/runtime/content.ts";
import { createFiles } from "../../support/archives.mjs";
import { dynamicOf, editFile, MAIN_C, newComplaints, sectionsOf, shell } from "../../support/elf.mjs";

const root = createFiles({
  "main.c": MAIN_C,
  "v.c": "char big[1 << 24]; int v(void) { return 7 + big[sizeof big - 1]++; }",
  "v.map": "V1 { global: v; local: *; };",
  "app.c": '#include <stdio.h>\nint v(void); char big[1 << 24]; int main(void) { printf("%d\\n", v() + big[99]); }',
  "note.c": '__asm__(".section .note.own, \\"a\\", @note\\n.balign 4\\n.long 4, 0, 1\\n.asciz \\"own\\"\\n.text");',
  "out/lib/.keep": "",
});
const at = (name) => join(root, name);
const sizeOf = (name) => fs.statSync(at(name)).size;
const edit = (from, to, changes) => editFile(at(from), at(to), changes);
const NEW_NAME = "libv-0123abcd.so.1";
const TO_LIBRARY = {
  runpath: { text: "$ORIGIN/lib" },
  needed: [
    ["libv.so.1", NEW_NAME],
    ["libabsent.so", "libother.so"],
  ],
};
shell(
  root,
  "gcc -g -fPIC -c v.c app.c note.c && gcc main.c -o plain && gcc main.c -Wl,-rpath,/some/long/path/puts -o shared_tail",
);

function link(flags, kind = "-pie") {
  shell(
    root,
    `gcc ${flags} -shared v.o -Wl,-soname,libv.so.1,--version-script=v.map -o libv.so.1 && gcc ${flags} ${kind} app.o libv.so.1 -o app`,
  );
}

function growBoth(strip) {
  edit("libv.so.1", `out/lib/${NEW_NAME}`, { soname: NEW_NAME, strip });
  edit("app", "out/app", { ...TO_LIBRARY, strip });
  assert.equal(shell(root, "out/app"), "7\n");
  assert.deepEqual(
    [...newComplaints(at("app"), at("out/app")), ...newComplaints(at("libv.so.1"), at(`out/lib/${NEW_NAME}`))],
    [],
  );
}

// lld leaves no spare row in the dynamic table, so that must move too.
for (const [linker, kind] of [
  ["bfd", "-pie"],
  ["gold", "-no-pie"],
  ["lld", "-pie"],
]) {
  test(`files of ${linker} take a search path, a soname and a needed name, and GNU strip takes them afterwards`, () => {
    link(`-fuse-ld=${linker}`, kind);
    growBoth("all");
    growBoth();
    assert.deepEqual(dynamicOf(at("out/app")), [
      `(NEEDED) [${NEW_NAME}]`,
      "(NEEDED) [libc.so.6]",
      "(RUNPATH) [$ORIGIN/lib]",
    ]);
    assert.ok(dynamicOf(at(`out/lib/${NEW_NAME}`)).includes(`(SONAME) [${NEW_NAME}]`));
    assert.doesNotMatch(shell(root, `readelf -VW out/app out/lib/${NEW_NAME}`), /libv\.so\.1/);
    assert.ok(sizeOf("out/app") < sizeOf("app") + 2048, "the 16 MiB of zeros stay out of the file");
    const notes = (name) => shell(root, `readelf -nW ${name}; eu-readelf -n ${name} | grep -v offset`);
    assert.equal(notes("out/app"), notes("app"));
    assert.equal(/ RW +\S+$/.test(shell(root, "readelf -lW out/app | grep LOAD | tail -1").trim()), linker === "lld");
    assert.equal(shell(root, `strip out/app out/lib/${NEW_NAME} 2>&1 && out/app`), "7\n");
  });
}

test("the table of segments moves if what follows it cannot, to where old kernels look for it", () => {
  link("-fuse-ld=lld note.o");
  growBoth();
  growBoth("all");
  const [, start, address] = /PHDR +(\S+) (\S+)/.exec(shell(root, "readelf -lW out/app")).map(Number);
  assert.ok(start > 1 << 24 && address === start);
});

test("the table of segments also moves if its segment ends with it", () => {
  const layout = "PHDRS { table PT_PHDR PHDRS; head PT_LOAD FILEHDR PHDRS; rest PT_LOAD; dynamic PT_DYNAMIC; }";
  const sections =
    ". = SIZEOF_HEADERS; . = ALIGN(4096); .dynsym : { *(.dynsym) } :rest .dynamic : { *(.dynamic) } :rest :dynamic .data : { *(.data) } :rest";
  fs.writeFileSync(at("alone.ld"), `${layout} SECTIONS { ${sections} }`);
  shell(root, "ld.lld -shared -z norelro -T alone.ld v.o -o alone.so");
  edit("alone.so", "grown.so", { soname: NEW_NAME });
  assert.equal(shell(root, "readelf -lW grown.so 2>&1 > /dev/null"), "");
  assert.deepEqual(dynamicOf(at("grown.so")), [`(SONAME) [${NEW_NAME}]`]);
});

test("a file that has grown can grow again, and be stripped, with no copy between", () => {
  link("");
  growBoth();
  let content = contentFrom(fs.readFileSync(at("app")));
  const longer = Array.from({ length: 12 }, (_, count) => ({ runpath: { text: "/x".repeat(count + 1) } }));
  for (const changes of [...longer, TO_LIBRARY, { strip: "all" }]) {
    [{ content }] = editTask.run({ root: "", edits: [{ content, ...changes }] }, () => {});
  }
  fs.writeFileSync(at("out/app"), readPart("", content, 0, content.size));
  assert.deepEqual([shell(root, "out/app"), newComplaints(at("app"), at("out/app"))], ["7\n", []]);
  assert.ok(!sectionsOf(at("out/app")).includes(".symtab"));
});

test("a segment that held only the old names goes, since GNU strip would break the file on it", () => {
  link("");
  shell(root, "for path in /a /a/longer/one; do patchelf --set-rpath $path libv.so.1; done");
  const count = (name) => shell(root, `readelf -lW ${name}`).match(/LOAD/g).length;
  growBoth();
  assert.equal(count(`out/lib/${NEW_NAME}`), count("libv.so.1"));
  assert.equal(shell(root, `strip out/lib/${NEW_NAME} 2>&1 && out/app`), "7\n");
});

test("patchelf can change a library that has grown", () => {
  link("");
  growBoth();
  assert.equal(shell(root, `patchelf --set-rpath /a/longer/one out/lib/${NEW_NAME} && out/app`), "7\n");
});

test("a search path that fits is written over the old one, and a name that shares its tail survives", () => {
  for (const [text, grows] of [
    ["/fifteen/letter", false],
    ["", false],
    ["/sixteen/letters", true],
  ]) {
    edit("shared_tail", "a", { runpath: { text } });
    assert.deepEqual(
      [shell(root, "./a"), dynamicOf(at("a")).slice(1), sizeOf("a") > sizeOf("shared_tail")],
      ["ran\n", text ? [`(RUNPATH) [${text}]`] : [], grows],
    );
    assert.ok(!fs.readFileSync(at("a")).includes("/some/long"));
  }
});

test("a DT_RPATH stays one, and is made where it is asked for", () => {
  shell(root, "gcc main.c -Wl,--disable-new-dtags,-rpath,/a -o old");
  edit("old", "a", { runpath: { text: "/longer" } });
  edit("plain", "b", { runpath: { text: "/longer", isInherited: true } });
  for (const name of ["a", "b"]) assert.equal(dynamicOf(at(name)).at(-1), "(RPATH) [/longer]");
});

test("a library without a soname gets one, and a change that is none leaves the file alone", () => {
  shell(root, "gcc -shared v.o -o nameless.so");
  edit("nameless.so", "named.so", { soname: "libn.so" });
  assert.deepEqual(dynamicOf(at("named.so")), ["(SONAME) [libn.so]"]);
  assert.deepEqual(
    edit("named.so", "a", { soname: "libn.so", runpath: { text: "" }, needed: [["libx.so", "liby.so"]] }),
    {},
  );
  assert.deepEqual(edit("plain", "a", { needed: [["libc.so.6", "libc.so.6"]] }), {});
});

test("a table of names may be larger than 64 MiB", () => {
  const long = "x".repeat(65 << 20);
  edit("plain", "large", { soname: long });
  const content = contentFrom(fs.readFileSync(at("large")));
  // The soname is now too long to be one, so the table's last name is cut short.
  content.bytes[content.bytes.indexOf("xxxx") + 1] = 0;
  assert.equal(inspectTask.run({ root: "", contents: [content] })[0].linking.soname, "x");
  fs.writeFileSync(at("large"), content.bytes);
  edit("large", "a", { runpath: { text: "/new" } });
  assert.equal(shell(root, "./a && patchelf --print-rpath a"), "ran\n/new\n");
});

test("a damaged file is told as one, or gives a result that can be read", () => {
  link("-fuse-ld=lld");
  const original = fs.readFileSync(at("app"));
  const sectionsAt = Number(original.readBigUInt64LE(40));
  const place = fc.oneof(
    fc.nat(2000),
    fc.integer({ min: sectionsAt, max: original.length - 1 }),
    fc.nat(original.length - 1),
  );
  const damage = fc.array(fc.tuple(place, fc.nat(255)), { minLength: 1, maxLength: 6 });
  const property = fc.property(damage, fc.nat(20), fc.boolean(), (changes, cut, grows) => {
    const bytes = Buffer.from(original.subarray(0, cut === 0 ? changes[0][0] : undefined));
    for (const [index, value] of changes) bytes[index] = value;
    const content = contentFrom(bytes);
    for (const wants of ["symbols", "runpathRoom"]) void inspectTask.run({ root: "", contents: [content], wants });
    const links = grows ? { ...TO_LIBRARY, soname: "a" } : { runpath: { text: "" } };
    const [edited] = editTask.run(
      { root: "", edits: [{ content, strip: "all", debugLink: "a.debug", ...links }] },
      () => {},
    );
    for (const { pieces, size, base } of [edited.content, edited.debug].filter(Boolean)) {
      assert.ok(size < (grows ? 2 ** 33 : 40 * original.length));
      assert.ok(pieces.every((piece) => !Array.isArray(piece) || piece[0] + piece[1] <= bytes.length));
      assert.equal(readPart("", { base, pieces, size }, 4, 2).toString("latin1"), bytes.toString("latin1", 4, 6));
    }
  });
  return fc.assert(property, { seed: 22, numRuns: 1000 * Number(process.env.FUZZ_SCALE ?? 1) });
});
