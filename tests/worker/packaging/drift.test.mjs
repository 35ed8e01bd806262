// What each front end and each format must do alike.
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import fs from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { isSystemDirectory } from "../../../worker/linux/system-directories.ts";
import { buildDeb } from "../../support/actions.mjs";
import { createFiles } from "../../support/archives.mjs";
import { pkgWorker, printedBy } from "../../support/command-line.mjs";
import { createDpkgRoot, debField, debListing } from "../../support/dpkg.mjs";
import { file, pack } from "../../support/layout.mjs";
import { linesIn, query } from "../../support/rpm.mjs";

const words = (text) => text.split(" ");
const APP = words("-n app --version 1 -m Team");
const DROP_INS = [
  "etc/sudoers.d",
  "etc/cron.d",
  "etc/ssh/sshd_config.d",
  "usr/lib/systemd/system/multi-user.target.wants",
];
const ownersOf = (deb) => Object.fromEntries(debListing(deb).map((line) => [words(line).at(-1), words(line)[1]]));

test("a directory that root reads stays root's, whoever owns what is in it", async () => {
  const contents = DROP_INS.map(
    (path) => `  - { src: st/${path}/app, dst: /${path}/app, file_info: { owner: app, group: app } }`,
  );
  const cwd = createFiles({
    ...Object.fromEntries([...DROP_INS, "etc/app"].map((path) => [`st/${path}/app`, "x"])),
    "nfpm.yaml": `name: app\nversion: 1\nmaintainer: Team\ncontents:\n${contents.join("\n")}\n`,
  });
  for (const format of ["deb", "rpm"]) {
    pkgWorker(cwd, [format, ...APP, `flags.${format}`, ...words("--owner-name app:app -C st .")]);
    pkgWorker(cwd, [format, "--config", "nfpm.yaml", `nfpm.${format}`]);
  }
  const byRule = await buildDeb({}, [
    { type: "tree", dest: "", src: join(cwd, "st"), attributes: { user: "app", group: "app" } },
  ]);
  for (const deb of [join(cwd, "flags.deb"), join(cwd, "nfpm.deb"), byRule.path]) {
    const owners = ownersOf(deb);
    for (const path of DROP_INS)
      assert.deepEqual([owners[`./${path}/`], owners[`./${path}/app`]], ["root/root", "app/app"]);
  }
  assert.equal(ownersOf(join(cwd, "flags.deb"))["./etc/app/"], "app/app");
  for (const rpm of ["flags.rpm", "nfpm.rpm"]) {
    assert.deepEqual(
      linesIn(query(join(cwd, rpm), "[%{FILENAMES}\n]")).filter((path) => !path.endsWith("/app")),
      [],
    );
  }
});

test("every directory of the base packages is the system's, and no program's own is", () => {
  const packages = words(
    "apt base-files base-passwd bash coreutils debianutils dpkg init-system-helpers libc-bin login ncurses-base",
  );
  const listed = linesIn(execFileSync("dpkg-query", ["-L", ...packages], { encoding: "utf8" }));
  const shared = listed.filter(
    (path) =>
      fs.statSync(path, { throwIfNoEntry: false })?.isDirectory() &&
      !/share\/(?:doc|bug|lintian\/profiles|perl5)\/|^\/\.$/.test(path),
  );
  assert.ok(shared.length > 30);
  assert.deepEqual(
    shared.filter((path) => !isSystemDirectory(path.slice(1))),
    [],
  );
  assert.deepEqual(
    words("opt/app etc/app.d usr/share/doc/app var/lib/app usr/lib/app etc/cron.allow").filter(isSystemDirectory),
    [],
  );
});

test("a configuration's version is normalized as a flag's is, in its own relations too", () => {
  const cwd = createFiles({
    "nfpm.yaml": 'name: app\nmaintainer: Team\nversion: ${V}\ndepends: ["x (= ${V})", "y (= ${binary:Version})"]\n',
  });
  for (const [V, flags, wanted] of [
    ["v1.2.0-5-gabc123", ["--normalize-version"], "1.2.0+git5.gabc123"],
    ["1.2.0-rc.1", [], "1.2.0~rc.1"],
  ]) {
    for (const format of ["deb", "rpm"])
      printedBy(cwd, [format, "-f", "nfpm.yaml", ...flags, `o.${format}`], { env: { V } });
    assert.equal(debField(join(cwd, "o.deb"), "Version"), wanted);
    assert.equal(debField(join(cwd, "o.deb"), "Depends"), `x (= ${wanted}), y (= ${wanted})`);
    assert.deepEqual(query(join(cwd, "o.rpm"), "[%{REQUIRENEVRS}\n]").match(/^[xy] .*/gm), [
      `x = ${wanted}`,
      `y = ${wanted}-1`,
    ]);
  }
});

test("names that are not UTF-8 are installed as they are extracted", async () => {
  const root = createFiles();
  execFileSync("bash", ["-c", "echo 1 > $'caf\\xe9'; echo 2 > $'caf\\xe8'; tar -cf a.tar caf*"], { cwd: root });
  const line = file("", "a.tar", { type: "tree", unpack: {} });
  const { exitCode, output } = await pack(root, [line], { output: undefined, destdir: join(root, "to") }, "install");
  assert.equal(exitCode, 0, output);
  assert.deepEqual(fs.readdirSync(join(root, "to"), "latin1"), ["caf\xe8", "caf\xe9"]);
});

test("every command takes NAME:LEVEL, and makes the output's directory unless it fails", () => {
  const cwd = createFiles({ a: "text ".repeat(1000) });
  for (const [format, codec] of Object.entries({ tar: "zstd", zip: "deflated", deb: "zstd", rpm: "zstd" })) {
    const args = [format, ...(format in { tar: 1, zip: 1 } ? [] : APP)];
    printedBy(cwd, [...args, `one/${format}/o`, "a", "--compression", `${codec}:9`]);
    printedBy(cwd, [...args, `two/${format}/o`, "a", "--compression", codec, "--level", "9"]);
    assert.deepEqual(fs.readFileSync(join(cwd, `one/${format}/o`)), fs.readFileSync(join(cwd, `two/${format}/o`)));
    assert.equal(pkgWorker(cwd, [...args, "three/x/o", "missing"]).status, 1);
  }
  assert.deepEqual(fs.readdirSync(cwd), ["a", "one", "two"]);
});

test("--deduplicate links equal files in a deb and an rpm, but no configuration", () => {
  const cwd = createFiles(
    Object.fromEntries(words("opt/a opt/b opt/c etc/a etc/b").map((path) => [`st/${path}`, "same"])),
  );
  for (const format of ["deb", "rpm"])
    printedBy(cwd, [format, ...APP, `o.${format}`, ...words("--deduplicate -C st .")]);
  const root = createDpkgRoot(cwd);
  root.dpkg("--install", join(cwd, "o.deb"));
  assert.deepEqual(
    words("opt/a etc/a").map((path) => fs.statSync(root.path(path)).nlink),
    [3, 1],
  );
  assert.equal(query(join(cwd, "o.rpm"), "[%{FILENLINKS}]"), "11333");
});
