import assert from "node:assert/strict";
import { randomBytes } from "node:crypto";
import fs from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import * as fc from "fast-check";
import { PackagingError } from "../../../../worker/common/errors.ts";
import { mergeZips } from "../../../../worker/formats/zip/merge.ts";
import { readZip } from "../../../../worker/formats/zip/reader.ts";
import { writeZip } from "../../../../worker/formats/zip/writer.ts";
import { TreeListing } from "../../../../worker/plan/layout/listing.ts";
import { Report } from "../../../../worker/runtime/report.ts";
import { createFiles } from "../../../support/archives.mjs";
import { prose } from "../../../support/codecs.mjs";
import { withRequest } from "../../../support/request.mjs";
import { describeZips, dir, file, link, tool, zipTo } from "../../../support/zip.mjs";

/** Writes out.zip in `root`, and returns the warnings. */
async function merge(root, layout, deps, { packageDir = "", allowDifferent } = {}) {
  const report = new Report("//:out", false);
  async function work(request) {
    const listing = new TreeListing(request, { parents: true, allowDifferent });
    for (const entry of layout) listing.add(entry);
    await mergeZips(request, listing, { archives: deps, packageDir });
    await writeZip(request, request.outputs.create("out.zip"), await listing.finish());
  }
  await withRequest(work, { root, report });
  return report.toString();
}

/** Runs Python statements with `archive` open on dep.zip. */
function pythonZip(root, statements) {
  const script = `import zipfile\narchive = zipfile.ZipFile("dep.zip", "w")\n${statements}\narchive.close()`;
  tool("python3", ["-W", "ignore", "-c", script], { cwd: root });
  return join(root, "dep.zip");
}

async function storedBytes(zip) {
  const bytes = fs.readFileSync(zip);
  const entries = await withRequest((request) => readZip(request, zip));
  return entries.flatMap(({ content }) =>
    content ? bytes.subarray(content.offset, content.offset + content.size) : [],
  );
}

test("members of Info-ZIP's zips keep their modes, times, links and compressed bytes", async () => {
  const root = createFiles({ "d/text": prose(50_000), "d/large": randomBytes(1_200_000), "d/empty": "" });
  fs.chmodSync(join(root, "d/text"), 0o751);
  fs.symlinkSync("text", join(root, "d/link"));
  // -fz forces Zip64 fields, and -fd data descriptors, with which zip refuses to store a link (-y).
  for (const flags of [["-y"], ["-y", "-fz"], ["-fd"]]) {
    const dep = join(root, `dep${flags.join("")}.zip`);
    tool("zip", ["-qr1", ...flags, dep, "d"], { cwd: root });
    await merge(root, [], [dep]);
    assert.deepEqual(...describeZips(join(root, "out.zip"), dep));
    assert.deepEqual(await storedBytes(join(root, "out.zip")), await storedBytes(dep));
    tool("unzip", ["-tq", "out.zip"], { cwd: root });
  }
});

test("Python's bzip2 and lzma members are merged", async () => {
  const root = createFiles();
  const dep = pythonZip(root, 'for method in 12, 14: archive.writestr(f"m{method}", "text " * 999, method)');
  await merge(root, [], [dep]);
  const [merged, original] = describeZips(join(root, "out.zip"), dep);
  assert.deepEqual(
    merged,
    original.map((member) => ({ ...member, mode: 0o100600 })),
  );
});

test("a member keeps its name's bytes and its UTF-8 flag, and DOS has backslashes", async () => {
  const root = createFiles();
  const dep = pythonZip(
    root,
    'for name in "AA", "B", "é€", "d\\\\f":\n i = zipfile.ZipInfo(name + ".txt"); i.create_system = 0; archive.writestr(i, "")',
  );
  const text = fs.readFileSync(dep, "latin1").replaceAll("AA.txt", "\xc3\xa9.txt").replaceAll("B.txt", "\xe9.txt");
  fs.writeFileSync(dep, text, "latin1");
  const script = `import json, zipfile
print(json.dumps([[i.orig_filename.encode("utf8" if i.flag_bits & 2048 else "cp437").decode("latin1"), i.flag_bits >> 11]
  for i in zipfile.ZipFile("out.zip").infolist()]))`;
  const storedNames = () => JSON.parse(tool("python3", ["-c", script], { cwd: root })).map(String);
  await merge(root, [], [dep]);
  assert.deepEqual(storedNames(), ["\xc3\xa9.txt,0", "\xe9.txt,0", "\xc3\xa9\xe2\x82\xac.txt,1", "d/,0", "d/f.txt,0"]);
  await merge(root, [], [dep], { packageDir: "ü" });
  assert.deepEqual(storedNames().slice(1, 3), ["\xc3\xbc/\xc3\xa9.txt,1", "\xc3\xbc/\xe9.txt,0"]);
});

test("members go under the package's directory, after their parents", async () => {
  const root = createFiles();
  const dep = await zipTo(join(root, "dep.zip"), [dir("."), file("./a/b/c"), dir("a", { mode: 0o700 }), file("_root")]);
  fs.writeFileSync(dep, fs.readFileSync(dep, "latin1").replaceAll("_root", "/root"), "latin1");
  await merge(root, [], ["dep.zip"], { packageDir: "opt" });
  const members = describeZips(join(root, "out.zip"))[0].map(({ name, mode }) => `${mode.toString(8)} ${name}`);
  assert.deepEqual(members, ["40755 opt/", "40700 opt/a/", "40755 opt/a/b/", "100644 opt/a/b/c", "100644 opt/root"]);
});

test("the first entry for a path wins, with a word only if the content differs", async () => {
  const root = createFiles();
  const layout = [dir("d"), file("d/same", "1"), file("d/other", "1")];
  await zipTo(join(root, "a.zip"), [dir("d"), file("d/same", "1"), file("d/other", "2"), file("both", "3")]);
  await zipTo(join(root, "b.zip"), [file("both", "3")], { method: "stored" });
  const clash = '"d/other" comes from both //:origin and a.zip, with different content';
  assert.equal(
    await merge(root, layout, ["a.zip", "b.zip"]),
    `//:out: warning: ${clash}; the one from //:origin is kept\n`,
  );
  assert.equal(tool("unzip", ["-p", "out.zip"], { cwd: root }), "113");
  await assert.rejects(merge(root, layout, ["a.zip"], { allowDifferent: false }), { message: clash });
});

test("a damaged or hostile dep is one clear error, and leaves no file", async () => {
  const patch = async (root, entries, edit) => {
    const bytes = fs.readFileSync(await zipTo(join(root, "dep.zip"), entries, { method: "stored" }));
    fs.writeFileSync(join(root, "dep.zip"), edit(bytes));
  };
  const cases = [
    [(root) => pythonZip(root, 'archive.writestr("a/../../b", "")'), /^dep.zip: the path "a\/..\/..\/b" leads outside/],
    [
      (root) => zipTo(join(root, "dep.zip"), [link("l", ".."), file("l/x")]),
      /"l\/x" leads outside the package, through the symlink "l"/,
    ],
    [(root) => zipTo(join(root, "dep.zip"), [link("l", "x".repeat(5000))]), /the link "l" is longer than the limit/],
    [(root) => tool("zip", ["-qP", "secret", "dep.zip", "a"], { cwd: root }), /the entry "a": it is encrypted/],
    [(root) => fs.writeFileSync(join(root, "dep.zip"), ""), /^cannot read the zip dep.zip: .*not a zip file/],
    [(root) => patch(root, [file("a", "text")], (bytes) => bytes.subarray(0, -3)), /truncated/],
    [(root) => patch(root, [file("a", "text")], (bytes) => bytes.fill("T", 31, 32)), /dep.zip: the entry "a": its CRC/],
    [
      (root) => pythonZip(root, 'archive.writestr("a", "1"); archive.filelist.append(archive.filelist[0])'),
      /its entries overlap/,
    ],
  ];
  for (const [makeDep, message] of cases) {
    const root = createFiles({ a: "text" });
    await makeDep(root);
    await assert.rejects(merge(root, [], ["dep.zip"]), (error) => {
      assert.match(error.message, message);
      return error instanceof PackagingError;
    });
    assert.deepEqual(fs.readdirSync(root).sort(), ["a", "dep.zip"]);
  }
});

test("fuzz: a mutated zip gives a clear error, or a package that Python reads", async () => {
  const root = createFiles({ "d/a": prose(200), b: "b" });
  const by = (zip_compression) => file(zip_compression, prose(100), { attributes: { zip_compression } });
  await zipTo(join(root, "ours.zip"), [dir("d"), link("d/é", "x"), ...["stored", "deflated", "bzip2", "lzma"].map(by)]);
  tool("zip", ["-qr", "-fz", "wide.zip", "d", "b"], { cwd: root });
  const seeds = ["ours.zip", "wide.zip"].map((name) => fs.readFileSync(join(root, name)));
  const edit = fc.tuple(fc.nat(), fc.oneof(fc.nat(255), fc.constantFrom(0, 255)), fc.constantFrom(1, 1, 2, 4, 8));
  // The lzma library does not check the bytes that close a stream, which hold no content. Python's does.
  const { content: lzma } = (await withRequest((request) => readZip(request, "ours.zip"), { root })).at(-1);
  const lzmaEnd = lzma.offset + lzma.size;
  const written = [];
  const property = fc.asyncProperty(fc.nat(1), fc.array(edit, { minLength: 1, maxLength: 3 }), async (seed, edits) => {
    const bytes = Buffer.from(seeds[seed]);
    for (const [at, value, width] of edits)
      bytes
        .subarray(at % bytes.length)
        .subarray(0, width)
        .fill(value);
    if (seed === 0) seeds[0].copy(bytes, lzmaEnd - 5, lzmaEnd - 5, lzmaEnd);
    fs.writeFileSync(join(root, "dep.zip"), bytes);
    try {
      await merge(root, [], ["dep.zip"]);
    } catch (error) {
      assert.ok(error instanceof PackagingError, error);
      assert.match(error.message, /dep\.zip/);
      return;
    }
    written.push(join(root, `${written.length}.zip`));
    fs.renameSync(join(root, "out.zip"), written.at(-1));
  });
  await fc.assert(property, { seed: 1, numRuns: 300 * Number(process.env.FUZZ_SCALE ?? 1) });
  assert.ok(written.length > 0);
  while (written.length > 0) describeZips(...written.splice(0, 1000));
});
