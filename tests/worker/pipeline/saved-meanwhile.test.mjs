// A file that is saved after Bazel has hashed it gives a package of one version, with that version's checksums, or none.
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { hash } from "node:crypto";
import fs from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { SlicedFiles } from "../../../worker/pipeline/sliced-files.ts";
import { writeCompressed } from "../../../worker/pipeline/stream.ts";
import { readBlocks } from "../../../worker/runtime/content.ts";
import { createFiles } from "../../support/archives.mjs";
import { prose } from "../../support/codecs.mjs";
import { controlMember, dpkgDeb } from "../../support/dpkg.mjs";
import { PACKAGERS, file, manifestOf } from "../../support/layout.mjs";
import { withRequest } from "../../support/request.mjs";
import { inputsOf, startWorker } from "../../support/worker.mjs";

const SIZE = 2.5 * 2 ** 20;
const [OLD, NEW] = [prose(SIZE, 1), prose(SIZE, 2)];
const bsdtar = (archive, input) => execFileSync("bsdtar", ["-xOf", archive], { input, maxBuffer: 2 * SIZE });

/** Each returns the content, once it has checked the package's own checksum of it. */
const READERS = {
  "tar.gz": bsdtar,
  zip: bsdtar,
  deb(path) {
    const content = bsdtar("-", dpkgDeb("--fsys-tarfile", path));
    assert.equal(controlMember(path, "md5sums"), `${hash("md5", content)}  large\n`);
    return content;
  },
  rpm(path) {
    const content = bsdtar(path);
    assert.equal(`${execFileSync("rpm", ["-qp", "--qf", "%{FILEDIGESTS}", path])}`, hash("sha256", content));
    return content;
  },
};

for (const [format, read] of Object.entries(READERS)) {
  test(`${format}: a large file that is saved during the build is never packed in two versions`, async (context) => {
    const worker = startWorker();
    context.after(() => worker.close());
    const root = createFiles({ large: OLD });
    const [action, flags] = PACKAGERS[format];
    const hashed = inputsOf(root, ["large"]);
    const pack = (mode) => {
      fs.writeFileSync(join(root, "manifest"), manifestOf([file("large", "large", { attributes: { mode } })]));
      const inputs = [...hashed, ...inputsOf(root, ["manifest"])];
      return worker.run(action, { ...flags, manifest: "manifest", output: "out" }, { inputs, sandboxDir: root });
    };
    for (let round = 0; round < 2; round++) assert.equal((await pack("0644")).exitCode, 0);
    fs.writeFileSync(join(root, "large"), NEW);

    assert.equal((await pack("0644")).exitCode, 0);
    assert.ok(read(join(root, "out")).equals(OLD));
    // Another header sends the first slice to the disk, while the cache has the rest.
    const { exitCode, output } = await pack("0600");
    if (exitCode === 0) assert.ok([OLD, NEW].some((version) => version.equals(read(join(root, "out")))));
    else assert.match(output, /large changed while it was being read/);
  });
}

test("a digest is refused if its pass saw other bytes than were packed", async () => {
  const root = createFiles({ large: "new bytes" });
  const digestOf = (...slices) =>
    withRequest(
      async (request) => {
        const content = request.disk.measure("large");
        const files = new SlicedFiles(request, { digest: "md5", sliceBytes: 5, entries: [{ content }] });
        let digest;
        for (const [index, slice] of slices.entries()) {
          const packed = { hashes: hash("sha256", slice), wasRead: true };
          files.add(content, { index, last: index === 1 }, packed, (whole) => (digest = whole));
        }
        await files.finish();
        return digest;
      },
      { root },
    );
  assert.equal(await digestOf("new b", "ytes"), hash("md5", "new bytes"));
  await assert.rejects(digestOf("old b", "ytes"), /large changed while it was being read/);
});

test("a member is not read from an archive that was saved after its headers were", async () => {
  const root = createFiles({ archive: "header member" });
  await withRequest(
    ({ disk }) => {
      const member = { ...disk.measure("archive"), offset: 7, size: 6 };
      fs.utimesSync(join(root, "archive"), 1, 1);
      assert.throws(() => [...readBlocks(root, member)], /archive changed while it was being read/);
    },
    { root },
  );
});

test("a file whose size came from the cache is refused too, if it is saved between two of its slices", async () => {
  const size = 24 * 2 ** 20;
  const root = createFiles({ large: Buffer.alloc(size) });
  const sink = { write: () => fs.utimesSync(join(root, "large"), 1, 1) };
  await withRequest(
    (request) =>
      assert.rejects(
        writeCompressed(request, sink, { path: "large", size }, { codec: "gzip", level: 0 }),
        /large changed while it was being read/,
      ),
    { root },
  );
});
