// The deb action without Bazel, judged by the real dpkg.
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import fs from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { after, describe, test } from "node:test";
import debAction from "../../../worker/actions/deb.ts";
import { writeChecksum } from "../../../worker/formats/tar/header.ts";
import { Report } from "../../../worker/runtime/report.ts";
import { printedBy } from "../../support/command-line.mjs";
import {
  arMember,
  arNames,
  controlMember,
  createDpkgRoot,
  debField,
  debListing,
  dpkgDeb,
} from "../../support/dpkg.mjs";
import { withRequest } from "../../support/request.mjs";

const scratch = fs.mkdtempSync(join(tmpdir(), "deb-"));
after(() => fs.rmSync(scratch, { recursive: true }));

const BASE = { package: "demo", version: "1.0", maintainer: "Team <team@example.org>", description: "Demo" };
const LONG = `opt/${"a-long-directory-name/".repeat(12)}grüße.txt`;

let count = 0;
function file(content, suffix = "") {
  const path = join(scratch, `file-${count++}${suffix}`);
  fs.writeFileSync(path, content);
  return path;
}

const manifestOf = (entries) =>
  file(
    [{ version: 1 }, ...entries.map((entry) => ({ origin: "//:x", ...entry }))]
      .map((line) => JSON.stringify(line))
      .join("\n"),
  );
const fileEntry = (dest, content, attributes) => ({ type: "file", dest, src: file(content), attributes });
const shell = (script, cwd) => execFileSync("bash", ["-eo", "pipefail", "-c", script], { cwd, maxBuffer: 1 << 28 });
/** Bytes that do not compress, the same in every run. */
const noise = (size) => createHash("shake128", { outputLength: size }).digest();

/** Runs the action into a new directory. */
async function pack(flags, options) {
  const directory = fs.mkdtempSync(join(scratch, "out-"));
  const [deb, changes] = [join(directory, "demo.deb"), join(directory, "demo.changes")];
  const payload = flags.data || flags.manifest ? {} : { manifest: manifestOf([]) };
  const warnings = [];
  try {
    await withRequest((request) => {
      request.report.warn = (text) => warnings.push(text);
      return debAction({ ...BASE, ...payload, output: deb, changes, ...flags }, request);
    }, options);
  } catch (error) {
    assert.deepEqual(fs.readdirSync(directory), []);
    throw error;
  }
  assert.deepEqual(fs.readdirSync(directory).sort(), ["demo.changes", "demo.deb"]);
  return { deb, changes: fs.readFileSync(changes, "utf8"), warnings };
}

function installed(deb) {
  const root = createDpkgRoot(scratch);
  root.dpkg("--install", deb);
  assert.equal(root.dpkg("--verify", "demo"), "");
  return root;
}

for (const [compression, member] of Object.entries({ gzip: ".gz", xz: ".xz", zstd: ".zst", none: "" })) {
  test(`dpkg installs, verifies, upgrades and removes a package with ${compression}`, async () => {
    // Enough for several chunks with every codec, which must still be one stream to dpkg.
    const large = Buffer.concat([noise(100_000), Buffer.alloc(20 << 20, "large"), noise(999)]);
    const release = (version, entries) => {
      const script = (name) => file(`#!/bin/sh\necho "${version} ${name} $1" >> "$DPKG_ROOT/log"\n`);
      const scripts = ["preinst", "postinst", "prerm", "postrm"].map((name) => [name, script(name)]);
      const manifest = manifestOf([
        fileEntry("etc/demo.conf", `conf ${version}`, { mode: "0644" }),
        fileEntry("etc/untouched.conf", `conf ${version}`),
        fileEntry("usr/bin/demo", `program ${version}`, { mode: "0755" }),
        { type: "symlink", dest: "usr/bin/link", target: `/${LONG}` },
        { type: "dir", dest: "var/lib/demo", attributes: { mode: "0750" } },
        ...entries,
      ]);
      const conffiles = ["/etc/demo.conf", "/etc/untouched.conf"];
      const level = compression === "none" ? {} : { compression_level: 1 };
      return pack({ version, manifest, compression, ...level, conffiles, ...Object.fromEntries(scripts) });
    };
    const first = await release("1", [
      fileEntry(LONG, "long"),
      fileEntry("opt/large", large),
      fileEntry("opt/none", ""),
    ]);
    assert.deepEqual(arNames(first.deb), ["debian-binary", "control.tar.gz", `data.tar${member}`]);
    const root = installed(first.deb);
    assert.equal(root.read(LONG), "long");
    assert.equal(fs.readlinkSync(root.path("usr/bin/link")), `/${LONG}`);
    assert.ok(fs.readFileSync(root.path("opt/large")).equals(large));
    assert.equal(fs.statSync(root.path("var/lib/demo")).mode & 0o777, 0o750);

    fs.writeFileSync(root.path("opt/large"), "damaged");
    assert.match(root.dpkg("--verify", "demo"), /^\?\?5.* \/opt\/large\n$/);

    fs.writeFileSync(root.path("etc/demo.conf"), "mine");
    root.dpkg("--install", (await release("2", [])).deb);
    assert.equal(root.read("etc/demo.conf"), "mine");
    assert.equal(root.read("etc/demo.conf.dpkg-dist"), "conf 2");
    assert.equal(root.read("etc/untouched.conf"), "conf 2");
    assert.equal(root.read("usr/bin/demo"), "program 2");
    assert.equal(root.has("opt"), false);

    root.dpkg("--remove", "demo");
    assert.deepEqual([root.has("usr"), root.has("etc/demo.conf")], [false, true]);
    root.dpkg("--purge", "demo");
    assert.equal(root.has("etc"), false);
    assert.deepEqual(root.read("log").trimEnd().split("\n"), [
      "1 preinst install",
      "1 postinst configure",
      "1 prerm upgrade",
      "2 preinst upgrade",
      "1 postrm upgrade",
      "2 postinst configure",
      "2 prerm remove",
      "2 postrm remove",
      "2 postrm purge",
    ]);
  });
}

describe("the control member holds what the flags declare", () => {
  test("md5sums and Installed-Size are computed unless given", async () => {
    const manifest = manifestOf([fileEntry("a/b", noise(2049)), { type: "symlink", dest: "a/c", target: "b" }]);
    const computed = await pack({ manifest });
    assert.equal(controlMember(computed.deb, "md5sums"), `${shell("md5sum a/b", installed(computed.deb).path(""))}`);
    assert.equal(debField(computed.deb, "Installed-Size"), "6");
    const given = await pack({ manifest, md5sums: file("mine\n"), installed_size: 0 });
    assert.equal(controlMember(given.deb, "md5sums"), "mine\n");
    assert.equal(debField(given.deb, "Installed-Size"), "0");
  });

  test("a maintainer script may be binary, and an empty one is left out", async () => {
    const { deb } = await pack({ postinst: "/bin/true", prerm: file("") });
    assert.ok(dpkgDeb("--info", deb, "postinst").equals(fs.readFileSync("/bin/true")));
    assert.deepEqual(debListing(deb, "--ctrl-tarfile"), [
      "-rw-r--r-- 0/0 1970-01-01 00:00 ./control",
      "-rwxr-xr-x 0/0 1970-01-01 00:00 ./postinst",
    ]);
    installed(deb);
  });

  test("conffiles become the absolute paths that dpkg matches", async () => {
    const manifest = manifestOf([fileEntry("etc/a", "a")]);
    const conffiles = ["etc//a", "/etc/a", "/etc/absent", "remove-on-upgrade /etc/old"];
    const { deb, warnings } = await pack({ manifest, conffiles });
    assert.equal(controlMember(deb, "conffiles"), "/etc/a\n/etc/absent\nremove-on-upgrade /etc/old\n");
    assert.deepEqual(warnings, ['conffiles: "/etc/absent" is not in the package']);
    installed(deb);
    assert.equal(controlMember((await pack({ manifest, conffiles: ["/etc"] })).deb, "conffiles"), "/etc/a\n");
    await assert.rejects(pack({ manifest, conffiles: ["/etc/a\n/etc/b"] }), /must be one line/);
  });

  const TEXTS = {
    version_file: "1:2.0-1",
    architecture_file: "all",
    description_file: "Grüße\nFirst.\n\nSecond.",
    built_using_file: "gcc-12 (= 12.2.0-14)",
    depends_file: "a (>= 1), b | c",
    provides_file: "d",
    replaces_file: "e",
    conffiles_file: "/etc/a\n\n/etc/b",
    changelog: "demo (1:2.0-1) unstable; urgency=low\n\n  * Grüße.",
    triggers: "activate-noawait ldconfig",
    templates: "Template: demo/a\nType: note",
  };
  const packSaved = (save) =>
    pack(Object.fromEntries(Object.entries(TEXTS).map(([flag, text]) => [flag, file(save(text))])));

  test("files saved by hand give the same package", async () => {
    const plain = await packSaved((text) => `${text}\n`);
    assert.equal(debField(plain.deb, "Description"), "Grüße\n First.\n .\n Second.");
    assert.equal(controlMember(plain.deb, "conffiles"), "/etc/a\n/etc/b\n");
    assert.equal(controlMember(plain.deb, "changelog"), `${TEXTS.changelog}\n`);
    const windows = (text) => `\ufeff${text}\n`.replaceAll("\n", "\r\n");
    for (const save of [
      (text) => text,
      (text) => `${text}\n\n \n`,
      windows,
      (text) => Buffer.from(windows(text), "utf16le"),
      (text) => Buffer.from(windows(text), "utf16le").swap16(),
    ]) {
      assert.deepEqual(fs.readFileSync((await packSaved(save)).deb), fs.readFileSync(plain.deb));
    }
  });

  test("a file that cannot be used gets its cause", async () => {
    await assert.rejects(
      packSaved((text) => Buffer.from(text, "latin1")),
      /file-\d+ is not valid UTF-8/,
    );
    await assert.rejects(pack({ version_file: file("1\nEssential: yes\n") }), /Version must be one line/);
    await assert.rejects(pack({ depends_file: file("a\nEssential: yes\n") }), /not a valid relation/);
    await assert.rejects(pack({ version_file: file("\n") }), /Version must not be empty/);
  });
});

describe("a data tar becomes the payload, or is refused with its cause", () => {
  const tree = join(scratch, "tree");
  fs.mkdirSync(join(tree, LONG, ".."), { recursive: true });
  fs.writeFileSync(join(tree, LONG), "long");
  fs.writeFileSync(join(tree, "opt/noise"), noise(300_000));
  shell("ln opt/noise opt/same; truncate -s 1M opt/holes; echo end >> opt/holes; echo x | xz > opt/inner.xz", tree);
  const gnu = "tar --format=gnu --sort=name -c .";
  const inTwo = (codec) => `${gnu} > ../whole; head -c 5000 ../whole | ${codec}; tail -c +5001 ../whole | ${codec}`;

  function assertHoldsTree(deb) {
    const root = installed(deb);
    shell(`diff -r opt ${root.path("opt")}`, tree);
    assert.equal(fs.statSync(root.path("opt/same")).nlink, 2);
    assert.equal(controlMember(deb, "md5sums").trimEnd().split("\n").length, 5);
  }

  for (const [command, member] of [
    [gnu, "data.tar"],
    ["tar --format=gnu -Pc --transform=s,^,/, opt", "data.tar"],
    [inTwo("gzip"), "data.tar.gz"],
    [`${gnu} | xz -0 --block-size=100000`, "data.tar.xz"],
    [`${gnu} | zstd`, "data.tar.zst"],
    [`${gnu} > ../whole; zstd --no-check -c ../whole`, "data.tar.zst"],
    [`${gnu} | bzip2 -1`, "data.tar.bz2"],
    [`${gnu} | xz -0 --format=lzma`, "data.tar.lzma"],
  ]) {
    test(`is copied unchanged: ${command}`, async () => {
      const bytes = shell(command, tree);
      const { deb } = await pack({ data: file(bytes, ".tar") });
      assert.ok(arMember(deb, member).equals(bytes));
      assertHoldsTree(deb);
    });
  }

  for (const [command, member] of [
    ["tar --format=pax -cz .", "data.tar.gz"],
    ["bsdtar -c .", "data.tar"],
    ["tar --format=gnu --sparse -c .", "data.tar"],
    ["find . -type f | tar --format=gnu -c -T -", "data.tar"],
    ["find . -depth | tar --format=gnu --no-recursion -c -T -", "data.tar"],
    ["tar --format=gnu -c opt opt/noise", "data.tar"],
    [inTwo("xz -0"), "data.tar.xz"],
    [inTwo("zstd"), "data.tar.zst"],
    [inTwo("bzip2"), "data.tar.gz"],
    [`${gnu} | lz4`, "data.tar.gz"],
  ]) {
    test(`is rewritten: ${command}`, async () => {
      const { deb } = await pack({ data: file(shell(command, tree)), compression_level: 1 });
      assert.equal(arNames(deb)[2], member);
      assertHoldsTree(deb);
    });
  }

  test("of our own is digested by its chunks, and gives what any other tar of those bytes gives", async () => {
    const data = join(scratch, "own.tar.gz");
    printedBy(tree, ["tar", "--keep-symlinks", "--deduplicate", data, "opt"]);
    const report = new Report("", true);
    const own = await pack({ data }, { report });
    assert.match(report.toString(), /tar chunks: /);
    assert.ok(arMember(own.deb, "data.tar.gz").equals(fs.readFileSync(data)));
    assertHoldsTree(own.deb);
    const plain = await pack({ data: file(shell(`gzip -dc ${data}`)) });
    assert.ok(arMember(own.deb, "control.tar.gz").equals(arMember(plain.deb, "control.tar.gz")));
  });

  test("is rewritten if its directories are marked only by a slash", async () => {
    const bytes = shell("tar --format=gnu --no-recursion -c opt opt/inner.xz", tree);
    bytes.write("0", 156);
    writeChecksum(bytes);
    assert.ok(installed((await pack({ data: file(bytes) })).deb).has("opt/inner.xz"));
  });

  test("is recompressed when compression says so", async () => {
    const { deb } = await pack({ data: file(shell(`${gnu} | gzip`, tree)), compression: "zstd" });
    assert.equal(arNames(deb)[2], "data.tar.zst");
    assert.ok(dpkgDeb("--fsys-tarfile", deb).equals(shell(gnu, tree)));
  });

  test("is refused if it is cut, or an entry could leave the root or has a newline", async () => {
    const refused = (command, message) => assert.rejects(pack({ data: file(shell(command, tree)) }), message);
    await refused(`${gnu} | gzip > ../whole; head -c 9000 ../whole`, /file-\d+/);
    await refused("tar -Pc --transform=s,^,../, opt/noise", /leads out/);
    await refused("tar -c --transform='s,noise,a\\nb,' opt/noise", /dpkg refuses the newline/);
    await refused("ln -sfn /etc ../opt; tar -c -C .. opt -C tree opt/noise", /symlink/);
    await refused("tar -c -C .. opt -C tree opt", /symlink/);
  });
});

test("a payload too large for ar is refused before it is read", async () => {
  const huge = file("");
  fs.truncateSync(huge, 10_000_000_000);
  await assert.rejects(pack({ data: huge }), /too large for a deb/);
  const manifest = manifestOf([{ type: "file", dest: "huge", src: huge }]);
  await assert.rejects(pack({ manifest, compression: "none" }), /too large for a deb/);
});

test("extended attributes are dropped with a warning, since dpkg refuses pax headers", async () => {
  const manifest = manifestOf([fileEntry("ping", "x", { capabilities: "cap_net_raw=+ep" })]);
  const { deb, warnings } = await pack({ manifest });
  assert.match(warnings.join(), /cannot hold the extended attributes of "ping"/);
  installed(deb);
});

test("the changes file describes the deb, and neither depends on the threads", async () => {
  const flags = {
    manifest: manifestOf([fileEntry("a", noise(3 << 20))]),
    description: "First\nSecond",
    urgency: "low",
  };
  const { deb, changes } = await pack(flags, { inlineBytes: 0 });
  const sum = (program) => `${`${execFileSync(program, [deb])}`.split(" ")[0]} ${fs.statSync(deb).size}`;
  assert.deepEqual(changes.split("\n"), [
    "Format: 1.8",
    "Date: Thu Jan  1 00:00:00 1970",
    "Source: demo",
    "Binary: demo",
    "Architecture: all",
    "Version: 1.0",
    "Distribution: unstable",
    "Urgency: low",
    "Maintainer: Team <team@example.org>",
    "Changed-By: Team <team@example.org>",
    "Description:",
    " demo - First",
    "Changes:",
    " demo (1.0) unstable; urgency=low",
    " Changes are tracked in revision control.",
    "Files:",
    ` ${sum("md5sum")} contrib/devel optional demo.deb`,
    "Checksums-Sha1:",
    ` ${sum("sha1sum")} demo.deb`,
    "Checksums-Sha256:",
    ` ${sum("sha256sum")} demo.deb`,
    "",
  ]);
  assert.equal((await pack(flags, { inlineBytes: Infinity })).changes, changes);
});

test("a status value cannot add a field", async () => {
  for (const flag of ["version", "maintainer", "homepage", "distribution", "depends", "conffiles"]) {
    const value = ["depends", "conffiles"].includes(flag) ? ["\0{KEY}"] : "\0{KEY}";
    const refusal = /must be one line|newline|control character|line break/;
    await assert.rejects(pack({ [flag]: value, stamp_defaults: [["KEY", "1\nEssential: yes"]] }), refusal);
    await assert.rejects(
      pack({ [flag]: value, stable_status: file("BUILD_TIMESTAMP 1\nKEY 1\rEssential: yes\n") }),
      refusal,
    );
  }
});
