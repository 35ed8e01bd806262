import assert from "node:assert/strict";
import fs from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { createFiles } from "../../support/archives.mjs";
import { editFile, loadedBytes, MAIN_C, newComplaints, sectionsOf, shell } from "../../support/elf.mjs";

const root = createFiles({
  "main.c": `static int hidden(void) { return 0; }\n${MAIN_C.replace("return 0", "return hidden()")}`,
  "types.c": Array.from(
    { length: 1500 },
    (_, n) => `struct s${n} { int a${n}, b${n}; } *v${n} __attribute__((weak));`,
  ).join("\n"),
});
const at = (name) => join(root, name);
const sizeOf = (name) => fs.statSync(at(name)).size;
const edit = (from, to, changes) => editFile(at(from), at(to), changes);
const lineOfMain = (name) => shell(root, `gdb -nx -batch -ex 'info line main' ${name} 2>&1`);
shell(root, "gcc -g main.c -o app && gcc -g -Wl,--build-id=none,--emit-relocs main.c -o anonymous");

test("the debug file holds the DWARF and the symbols, and none of the code", () => {
  edit("app", "out", { strip: "all" });
  const dump = (name) => shell(root, `readelf --debug-dump=info,line -sW ${name} 2>/dev/null | sed -n '/.symtab/,$p'`);
  assert.match(dump("out.debug"), /DW_AT_name.*hidden/);
  assert.equal(dump("out.debug"), dump("app"));
  assert.match(shell(root, "readelf -SW out.debug 2>/dev/null"), /\.text +NOBITS/);
  assert.equal(shell(root, "readelf -n out.debug 2>/dev/null"), shell(root, "readelf -n app"));
  assert.doesNotMatch(shell(root, "readelf -lW out.debug 2>&1 >/dev/null"), /^(?!.*program interpreter name).+/m);
});

test('"debug" keeps the symbols, and "all" leaves the sections that GNU strip does', () => {
  for (const name of ["app", "anonymous"]) {
    for (const [strip, flag] of [
      ["debug", "-g"],
      ["all", "-s"],
    ]) {
      edit(name, "out", { strip });
      shell(root, `strip ${flag} -o gnu ${name}`);
      assert.deepEqual(sectionsOf(at("out")), sectionsOf(at("gnu")));
      assert.equal(/ t hidden$/m.test(shell(root, "nm out")), strip === "debug");
      assert.ok(loadedBytes(at("out")).equals(loadedBytes(at(name))));
      assert.deepEqual([shell(root, "./out"), newComplaints(at(name), at("out"))], ["ran\n", []]);
    }
  }
});

test("gdb follows the debug link, which it does only if the CRC is right", () => {
  edit("anonymous", "linked", { strip: "all", debugLink: "linked.debug" });
  assert.match(lineOfMain("linked"), /^Line 3 of "main.c"/);
  fs.appendFileSync(at("linked.debug"), "x");
  assert.throws(
    () => lineOfMain("linked"),
    ({ stdout }) => stdout.includes("CRC mismatch"),
  );
});

test("a debug link that the file has stays", () => {
  shell(root, "objcopy --only-keep-debug anonymous own.dbg && objcopy -g --add-gnu-debuglink=own.dbg anonymous split");
  edit("split", "relinked", { strip: "all", debugLink: "relinked.debug" });
  assert.doesNotMatch(shell(root, "readelf -p .gnu_debuglink relinked"), /relinked\.debug/);
  assert.match(lineOfMain("relinked"), /^Line 3 of "main.c"/);
});

test("a file that patchelf has grown becomes about as small as GNU strip makes it", () => {
  shell(root, "gcc -g main.c types.c -o grown && patchelf --set-rpath /a/path/that/needs/a/new/segment grown");
  shell(root, "strip -o gnu grown");
  edit("grown", "out", { strip: "all" });
  assert.ok(sizeOf("grown") > 5 * sizeOf("gnu"));
  assert.ok(sizeOf("out") < sizeOf("gnu") + 4096, `${sizeOf("out")} against ${sizeOf("gnu")}`);
  assert.deepEqual([shell(root, "./out"), newComplaints(at("grown"), at("out"))], ["ran\n", []]);
  assert.equal(shell(root, "readelf -SW out").match(/NULL/g).length, 1);
  edit("grown", "out", { strip: "debug" });
  assert.match(shell(root, "./out && nm out"), /^ran\n.* t hidden$/ms);
});

test("loaded symbols keep their sections' indexes when debug information lies before those sections", () => {
  fs.writeFileSync(at("early.ld"), "SECTIONS { .debug_info 0 : { *(.debug_info) } } INSERT BEFORE .data;");
  shell(root, "gcc -g -fuse-ld=lld -rdynamic main.c -Wl,-T,early.ld -o early");
  assert.ok(sectionsOf(at("early")).indexOf(".debug_info") < sectionsOf(at("early")).indexOf(".data"));
  edit("early", "out", { strip: "all" });
  assert.equal(shell(root, "./out && nm -D out"), shell(root, "./early && nm -D early"));
});

test("a file that stripping could break says why it stays", () => {
  shell(root, "gcc -c -g main.c -o object && cat app main.c > appended && objcopy --only-keep-debug app only-debug");
  const bytes = fs.readFileSync(at("app"));
  fs.writeFileSync(at("cut"), bytes.subarray(0, -100));
  fs.writeFileSync(at("padded"), Buffer.concat([bytes, Buffer.alloc(1 << 17)]));
  const [, index] = /\[ *(\d+)\] \.comment/.exec(shell(root, "readelf -SW app"));
  const row = Number(bytes.readBigUInt64LE(40)) + 64 * Number(index);
  for (const [name, type] of [
    ["grouped", 17],
    ["indexed", 18],
  ])
    fs.writeFileSync(at(name), Buffer.from(bytes).fill(type, row + 4, row + 5));
  fs.writeFileSync(at("sectionless"), bytes.fill(0, 40, 48).fill(0, 60, 64));
  const reasons = {
    object: "it is no program or library",
    appended: "data has been appended to it",
    padded: "data has been appended to it",
    "only-debug": "it is a debug file",
    grouped: "its sections are of an unusual kind",
    indexed: "its sections are of an unusual kind",
    cut: "it is a damaged ELF file",
    sectionless: "it has no table of sections",
  };
  for (const [name, leftBecause] of Object.entries(reasons))
    assert.deepEqual(edit(name, "out", { strip: "all" }), { leftBecause });
  edit("app", "bare", { strip: "all" });
  assert.deepEqual(edit("bare", "out", { strip: "all" }), {});
});
