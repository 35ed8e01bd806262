// Zips as other programs leave them.
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import fs from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { readArchive } from "../../../../worker/packaging/reading/archive.ts";
import { createFiles } from "../../../support/archives.mjs";
import { withRequest } from "../../../support/request.mjs";

const root = createFiles({ "d/a": "text ".repeat(99), script: "#!/bin/sh\nexit\n" });
fs.utimesSync(join(root, "d/a"), 1_000_000_001, 1_000_000_001);
const shell = (command) => execFileSync("sh", ["-ec", `rm -f in.zip; ${command}`], { cwd: root, stdio: "pipe" });

function python(statements) {
  const script = `import struct, zipfile, zlib\nwith zipfile.ZipFile("in.zip", "w") as archive:
    def add(name, data="", **fields):
        info = zipfile.ZipInfo(name)
        for key, value in fields.items(): setattr(info, key, value)
        archive.writestr(info, data)
    ${statements}`;
  execFileSync("python3", ["-c", script], { cwd: root });
}

function read(options) {
  async function describe(member) {
    const pieces = options?.headersOnly ? [] : await Array.fromAsync(member.read());
    return { ...member.entry, text: Buffer.concat(pieces).toString() };
  }
  const work = async (request) => Promise.all((await readArchive(request, "in.zip", options)).members.map(describe));
  return withRequest(work, { root });
}

test("a zip may have padding after it, or a program before it", async () => {
  for (const command of [
    "bsdtar --format zip -cf - d | cat > in.zip",
    "bsdtar --format zip -b 2000 -cf - d | cat > in.zip",
    "zip -qr - d | cat - script > in.zip",
    "zip -qr - d | cat script - > in.zip",
    "zip -qr -fz wide.zip d; cat script wide.zip > in.zip",
    "zip -qr whole.zip d; cat script whole.zip > in.zip; zip -qA in.zip",
    "printf 'PK\\005\\006 and more than eighteen bytes' | zip -qrz in.zip d",
  ]) {
    shell(command);
    const found = (await read()).map(({ type, path, text }) => [type, path, text]);
    assert.deepEqual(
      found,
      [
        ["dir", "d", ""],
        ["file", "d/a", "text ".repeat(99)],
      ],
      command,
    );
  }
});

test("a cut zip is refused, even where a zip inside it ends", async () => {
  shell("zip -qr inner.zip d; zip -q0 in.zip inner.zip script");
  const whole = fs.readFileSync(join(root, "in.zip"));
  for (const size of [whole.indexOf("PK\x05\x06") + 22, whole.length - 30, 40]) {
    fs.writeFileSync(join(root, "in.zip"), whole.subarray(0, size));
    await assert.rejects(read(), /^Error: cannot read the zip in.zip: it is truncated/);
  }
});

test("a directory may be marked by its attributes alone", async () => {
  python(`add("dos", create_system=0, external_attr=0x10); add("unix", external_attr=0o40750 << 16); add("file")`);
  assert.deepEqual(
    (await read()).map(({ type, mode }) => [type, mode]),
    [
      ["dir", 0o755],
      ["dir", 0o750],
      ["file", 0o600],
    ],
  );
});

test("extra fields give the true time, the owner and the name, and may be padded", async () => {
  shell("TZ=UTC-9 zip -q in.zip d/a");
  assert.equal((await read())[0].mtime, 1_000_000_001);
  const named = (name) => `struct.pack("<HHBI", 0x7075, 7, 1, zlib.crc32(b"${name}")) + "é".encode()`;
  const owned = `struct.pack("<HHBBIBI", 0x7875, 11, 1, 4, 70000, 4, 8) + bytes(3)`;
  python(`add("e", extra=${named("e")}); add("renamed", extra=${named("e")}); add("o", extra=${owned})`);
  assert.deepEqual(
    (await read()).map(({ path, uid, gid }) => `${path} ${uid}:${gid}`),
    ["é 0:0", "renamed 0:0", "o 70000:8"],
  );
});

test("an encrypted member is listed but not read, and a split zip is named", async () => {
  shell("zip -qP secret in.zip d/a");
  assert.equal((await read({ headersOnly: true }))[0].path, "d/a");
  await assert.rejects(read(), /the entry "d\/a": it is encrypted$/);
  shell("truncate -s 100k large; zip -q0 -s 64k in.zip large");
  await assert.rejects(read(), /in.zip: it is one part of a split zip/);
});

test("a member may be compressed with zstd or xz", async () => {
  for (const [method, program] of [
    [93, "zstd"],
    [95, "xz"],
  ]) {
    shell(`${program} -c d/a > packed`);
    const fields = `i = archive.infolist()[0]; i.compress_type = ${method}; i.file_size = 495; i.CRC = zlib.crc32(b"text " * 99)`;
    python(`add("a", open("packed", "rb").read()); ${fields}`);
    assert.equal((await read())[0].text, "text ".repeat(99));
  }
});
