// Inputs that users really have: each is packed as it was meant, or gets a message.
import assert from "node:assert/strict";
import { execFileSync, spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import fs from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { parseStatus } from "../../../worker/plan/stamps/status.ts";
import { buildDeb, buildRpm, rpmbuild, saved } from "../../support/actions.mjs";
import { createFiles, entriesOf } from "../../support/archives.mjs";
import { prose } from "../../support/codecs.mjs";
import { pkgWorker, printedBy } from "../../support/command-line.mjs";
import { controlMember, debField } from "../../support/dpkg.mjs";
import { file, pack, packs } from "../../support/layout.mjs";
import { query } from "../../support/rpm.mjs";
import { actionArgs, BUNDLE } from "../../support/worker.mjs";

const words = (text) => text.split(" ");
const APP = words("-n app --version 1 -m Team");
const shell = (cwd, command) => execFileSync("bash", ["-ec", command], { cwd, encoding: "utf8" });
const python = (cwd, body) =>
  execFileSync("python3", ["-c", `import tarfile as T\nwith T.open("a.tgz","w:gz",compresslevel=1) as t:\n ${body}`], {
    cwd,
  });

test("a negative check holds for every spelling, and for several files", () => {
  const cwd = createFiles({ a: "a" });
  for (const format of ["deb", "rpm"]) printedBy(cwd, [format, ...APP, `o.${format}`, "etc/a=a"]);
  printedBy(cwd, words("tar o.tar b=a"));
  const verify = (flags) => pkgWorker(cwd, actionArgs("verify_archive", flags)).status;
  for (const archive of ["o.deb", "o.rpm", ["o.tar", "o.rpm"]]) {
    for (const name of words("etc/a ./etc/a /etc/a")) assert.equal(verify({ archive, must_not_contain: [name] }), 1);
    assert.equal(verify({ archive, must_not_contain_regex: ["etc/"] }), 1);
    assert.equal(verify({ archive, must_not_contain: ["etc/b"], must_not_contain_regex: ["tc"] }), 0);
  }
});

test("an unpacked directory can be entered by whoever may read it", async () => {
  const root = createFiles({ "d/f": "x" });
  shell(root, "tar --mode=0666 -cf a.tar d");
  const { entries } = await packs(root, [file("", "a.tar", { type: "tree", unpack: {} })]);
  assert.deepEqual(
    entries.map(({ mode }) => mode),
    [0o777, 0o666],
  );
});

test("a file in the place of a system directory lacks its slash", () => {
  const { status, stderr } = pkgWorker(createFiles({ f: "x" }), ["deb", ...APP, "o.deb", "usr/bin=f"]);
  assert.equal(status, 1);
  assert.match(stderr, /the last slash of "usr\/bin\/" is missing/);
});

test("a near miss of an attribute is a warning, and any other name is not", async () => {
  const attributes = { mod: "0600", owner: "app", rpm_filetags: "%doc", Mtime: 1, team: "x", node: "y" };
  const { output } = await pack(createFiles({ a: "" }), [file("a", "a", { attributes })]);
  assert.deepEqual(output.match(/\w+(?=\?)/g), words("mode user rpm_filetag mtime"));
});

function configured(text, format = "deb") {
  const cwd = createFiles({ a: "", "nfpm.yaml": `name: app\nversion: 1\nmaintainer: Team\n${text}` });
  return { ...pkgWorker(cwd, [format, "-f", "nfpm.yaml", `o.${format}`]), path: join(cwd, `o.${format}`) };
}

test("an owner that will become root is a warning", () => {
  for (const format of ["deb", "rpm"]) {
    for (const owner of ['"${U}"', "1000"]) {
      assert.match(
        configured(`contents: [{ src: a, dst: /a, file_info: { owner: ${owner} } }]`, format).stderr,
        /will belong to root/,
      );
    }
  }
});

test("YAML that nfpm reads is read, and any other gets its cause", () => {
  const { path, stderr } = configured(`vendor: |\n  "a\ndescription: "one\ntwo"\nsection: 'x'\ndepends: [a,\nb\n]\n`);
  assert.equal(stderr, "");
  assert.deepEqual(
    words("Description Depends Vendor").map((name) => debField(path, name)),
    ["one two", "a, b", '"a'],
  );
  assert.match(configured("description: one\ntwo\nvendor: x\n").stderr, /line 5: .*without an indent/);
  assert.match(configured("depends:\n\u00a0\u00a0- a\n").stderr, /line 5: it has a no-break space/);
  assert.match(
    configured("contents:\n- src: a\ndst: /a\n").stderr,
    /the key dst is not supported there; check its indent/,
  );
  assert.match(configured("nfpms:\n  - id: x\n").stderr, /is a goreleaser file/);
});

test("lists and status files are read as people write them", async () => {
  const flags = { depends_file: saved("# needs\na\nb (>= 1),\nc |\n d\n"), conffiles_file: saved("# kept\n/etc/a\n") };
  const { path, warnings } = await buildDeb(flags, [{ dest: "etc/a" }]);
  assert.deepEqual(
    [debField(path, "Depends"), controlMember(path, "conffiles"), warnings],
    ["a, b (>= 1), c | d", "/etc/a\n", []],
  );
  assert.deepEqual(Object.fromEntries(parseStatus("A 1\rB 2\r")), { A: "1", B: "2" });
});

test("a pre-release that dpkg sorts after its release is a warning", async () => {
  assert.match((await buildDeb({ version: "1.2.0-rc.1" })).warnings.join(), /sorts 1.2.0-rc.1 after 1.2.0/);
  for (const version of ["1.0rc1", "1.0.dev3-1", "1.0a2"])
    assert.match((await buildDeb({ version })).warnings.join(), /after 1.0;/);
  for (const version of ["3.3a-1", "1.0~rc1", "1.0-1+b2", "1.0precise1", "1.0+git5.g1a2"])
    assert.deepEqual((await buildDeb({ version })).warnings, []);
  assert.match((await buildDeb({ version: '"1.2"', normalize_version: true })).warnings.join(), /is taken for 1.2$/);
});

test("reprepro takes a changes file whose deb names its source", async () => {
  const cwd = createFiles({ "conf/distributions": "Codename: unstable\nArchitectures: amd64\nComponents: main\n" });
  const flags = { extra_fields: [["Source", "beacon"]], section: "utils", output: join(cwd, "app_1_all.deb") };
  await buildDeb({ ...flags, changes: join(cwd, "app.changes") });
  assert.match(shell(cwd, "reprepro include unstable app.changes >&2; reprepro list unstable"), /app 1/);
});

test("32 threads say nothing, and fit a limit on address space", () => {
  const cwd = createFiles({ input: prose(40 * 2 ** 20) });
  printedBy(cwd, words("--threads=1 tar one.tgz input"));
  for (const [limit, threads] of [
    ["hard", 32],
    [8_000_000, 16],
  ]) {
    const command = [process.execPath, BUNDLE, `--threads=${threads}`, ...words("tar many.tgz input")];
    const { status, stderr } = spawnSync("bash", ["-c", `ulimit -v ${limit} && exec "$@"`, "-", ...command], {
      cwd,
      encoding: "utf8",
    });
    assert.deepEqual([status, stderr], [0, ""]);
    assert.ok(fs.readFileSync(join(cwd, "one.tgz")).equals(fs.readFileSync(join(cwd, "many.tgz"))));
  }
});

test("an interrupted extract leaves only whole files", async () => {
  const cwd = createFiles({ "in/large": prose(2 ** 24) });
  printedBy(cwd, ["zip", "a.zip", "--level", "1", ...Array.from({ length: 12 }, (_, index) => `f${index}=in/large`)]);
  const child = spawn(process.execPath, [BUNDLE, ...words("extract a.zip to")], { cwd });
  const exited = once(child, "exit");
  const names = () => (fs.existsSync(join(cwd, "to")) ? fs.readdirSync(join(cwd, "to")) : []);
  while (names().length === 0) await sleep(2);
  child.kill("SIGINT");
  assert.deepEqual(await exited, [130, null]);
  assert.deepEqual(
    names().filter((name) => name.startsWith(".") || fs.statSync(join(cwd, "to", name)).size < 2 ** 24),
    [],
  );
});

test("what a killed run left behind is not packed", () => {
  const cwd = createFiles({ a: "", ".pkg-worker-abc123.tmp": "cut" });
  assert.match(pkgWorker(cwd, words("tar out.tar .")).stderr, /a temporary file of another run/);
  assert.deepEqual(
    entriesOf(join(cwd, "out.tar")).map(({ name }) => name),
    ["a"],
  );
});

test("a small archive that would take much memory is refused at a limit", () => {
  const cwd = createFiles();
  python(cwd, 'for n in range(40): i = T.TarInfo(str(n)); i.pax_headers = {"x": "x" * 10**6}; t.addfile(i)');
  assert.match(pkgWorker(cwd, words("list a.tgz")).stderr, /pax records take more than the limit of 32 MiB/);
  python(cwd, 'for n in range(200): t.addfile(T.TarInfo(str(n) + "/directory-name" * 252))');
  for (const args of ["extract a.tgz to", "tar o.tar --merge a.tgz"]) {
    assert.match(pkgWorker(cwd, words(args)).stderr, /deep directories take more than the limit of 8 MiB/);
  }
});

test("a changelog is what rpmbuild makes of it, and its complaints are warnings", async () => {
  const first = "* Thu Nov 10 10:00:00 +03 2022 A - 1\n- x\n";
  for (const [text, complaints] of [
    [first, 0],
    [`  ${first}* Thu Nov 3 1:2:3 UTC 2022 B\n- y\n`, 0],
    [`${first}* Fri Nov 11 2022 B\n- y\n`, 1],
    [`${first}* Thursday November 3 2022 B\n- y\n`, 1],
    ["* Thu Nov 10 2022 A\n", 1],
  ]) {
    const { path, warnings } = await buildRpm({ changelog: saved(text) });
    const entriesIn = (rpm) => query(rpm, "[%{CHANGELOGTIME}|%{CHANGELOGNAME}|%{CHANGELOGTEXT};]");
    assert.deepEqual(
      [entriesIn(path), warnings.length],
      [entriesIn(rpmbuild(`x\n%files\n%changelog\n${text}`)), complaints],
    );
  }
});
