import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { test } from "node:test";
import * as fc from "fast-check";
import { contentFrom } from "../../../../worker/model/entry.ts";
import { writeTar } from "../../../../worker/formats/tar/writer.ts";
import { entriesOf } from "../../../support/archives.mjs";
import { withRequest } from "../../../support/request.mjs";

// rules_pkg writes through Python's tarfile, in its GNU format.
const PYTHON_WRITER = `
import io, json, sys, tarfile
with tarfile.open(fileobj=sys.stdout.buffer, mode="w|", format=tarfile.GNU_FORMAT, encoding="utf-8") as archive:
    for entry in json.loads(sys.stdin.buffer.read()):
        info = tarfile.TarInfo(entry["path"])
        info.type = {"file": b"0", "hardlink": b"1", "symlink": b"2", "dir": b"5"}[entry["type"]]
        info.mode, info.uid, info.gid, info.mtime = entry["mode"], entry["uid"], entry["gid"], entry["mtime"]
        info.uname, info.gname, info.linkname = entry["user"], entry["group"], entry.get("target", "")
        data = entry.get("text", "").encode()
        info.size = len(data)
        archive.addfile(info, io.BytesIO(data))
`;

const textOf = (minLength, maxLength) =>
  fc.string({ unit: fc.constantFrom(..."aaaaaaaaab .é世😀"), minLength, maxLength, size: "max" });
const name = fc.oneof(
  textOf(1, 120),
  fc.integer({ min: 98, max: 102 }).map((length) => "n".repeat(length)),
);
const id = fc.oneof(fc.nat(2 ** 32 - 1), fc.integer({ min: 8 ** 7 - 2, max: 8 ** 7 + 1 }));
const common = {
  path: name,
  mode: fc.nat(0o7777),
  uid: id,
  gid: id,
  user: textOf(0, 8),
  group: textOf(0, 8),
  mtime: fc.oneof(fc.nat(), fc.constantFrom(-1, -(2 ** 33), 8 ** 11 - 1, 8 ** 11)),
};
const entry = fc.oneof(
  fc.record({ ...common, type: fc.constant("file"), text: textOf(0, 700) }),
  fc.record({ ...common, type: fc.constant("dir") }),
  fc.record({ ...common, type: fc.constantFrom("symlink", "hardlink"), target: name }),
);

async function write(entries) {
  const parts = [];
  const sink = { write: (bytes) => parts.push(Buffer.from(bytes)) };
  const planned = entries.map(({ text, ...rest }) => ({ ...rest, content: (text && contentFrom(text)) || undefined }));
  await withRequest((request) => writeTar(request, sink, planned, { compression: { codec: "none" } }));
  return Buffer.concat(parts);
}

test("any entries have the bytes that Python's tarfile writes", async () => {
  const property = fc.asyncProperty(fc.array(entry, { maxLength: 80, size: "max" }), async (entries) => {
    const expected = execFileSync("python3", ["-ISc", PYTHON_WRITER], { input: JSON.stringify(entries) });
    return expected.equals(await write(entries));
  });
  await fc.assert(property, { seed: 1, numRuns: 15 * Number(process.env.FUZZ_SCALE ?? 1) });
});

test("pax records of every length are read back, with a long name beside them", async () => {
  const base = { type: "file", path: "é".repeat(60), mode: 0o644, uid: 0, gid: 0, user: "", group: "", mtime: 0 };
  const values = Array.from({ length: 1100 }, (_, length) => "=\n".repeat(length).slice(0, length + 1));
  const read = entriesOf(await write(values.map((value) => ({ ...base, pax: { "user.k": value } }))));
  assert.deepEqual(
    read.map((member) => [member.name, member.pax["user.k"]]),
    values.map((value) => [base.path, value]),
  );
});
