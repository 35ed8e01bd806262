import assert from "node:assert/strict";
import fs from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { debRelations } from "../../../worker/formats/deb/description.ts";
import { rpmRelations } from "../../../worker/formats/rpm/description.ts";
import { createFiles } from "../../support/archives.mjs";
import { pkgWorker, printedBy } from "../../support/command-line.mjs";
import { controlMember, createDpkgRoot, debField, debListing } from "../../support/dpkg.mjs";
import { createRoot, linesIn, query, run } from "../../support/rpm.mjs";

const words = (text) => text.split(" ");
const MAINTAINER = "Test <test@example.com>";

function createStaging() {
  const cwd = createFiles({
    "root/usr/bin/app": "#!/bin/sh\n",
    "root/usr/bin/alias": { link: "app" },
    "root/etc/app/app.conf": "a = 1\n",
    "root/var/lib/app/": "",
    "root/opt/app/lib/x": "x",
    after: '#!/bin/sh\necho done > "$DPKG_ROOT/ran"\n',
  });
  fs.chmodSync(join(cwd, "root/usr/bin/app"), 0o755);
  return cwd;
}

const COMMON = [
  ...words("-n app --version v1.2 --iteration 3 --epoch 1 -a x86_64 --keep-symlinks --config-files /etc"),
  ...words("--after-install after --license MIT --conflicts old<2 . -C root ."),
  "--maintainer",
  MAINTAINER,
  "--description=An app\nof some use",
];

test("deb writes from flags a package that dpkg installs", () => {
  const cwd = createStaging();
  const own = ["--field", "Multi-Arch: foreign", "-d", "a >= 1", "-d", "b | c", "--owner-name", "daemon:adm"];
  assert.deepEqual(printedBy(cwd, ["deb", ...COMMON, ...own]), ["app_1.2-3_amd64.deb"]);
  const deb = join(cwd, "app_1.2-3_amd64.deb");
  assert.deepEqual(
    words("Version Depends Conflicts Multi-Arch Description").map((name) => debField(deb, name)),
    ["1:1.2-3", "a (>= 1), b | c", "old (<< 2)", "foreign", "An app\n of some use"],
  );
  assert.equal(controlMember(deb, "conffiles"), "/etc/app/app.conf\n");
  const owners = debListing(deb).filter((line) => /\/(?:etc|etc\/app)\/$/.test(line));
  assert.deepEqual(
    owners.map((line) => line.split(" ")[1]),
    ["root/root", "daemon/adm"],
  );
  const root = createDpkgRoot(cwd);
  root.dpkg("--force-architecture", "--install", deb);
  assert.deepEqual([root.read("ran"), fs.readlinkSync(root.path("usr/bin/alias"))], ["done\n", "app"]);
});

test("rpm writes from flags a package that rpm installs and erases", async () => {
  const cwd = createStaging();
  assert.deepEqual(printedBy(cwd, ["rpm", ...COMMON, "--directories", "/opt"]), ["app-1.2-3.x86_64.rpm"]);
  const rpm = join(cwd, "app-1.2-3.x86_64.rpm");
  assert.equal(query(rpm, "%{EVR}|%{SUMMARY}|%{PACKAGER}|%{CONFLICTNEVRS}"), `1:1.2-3|An app|${MAINTAINER}|old < 2`);
  assert.deepEqual(linesIn(query(rpm, "[%{FILENAMES}%{FILEFLAGS:fflags}\n]")), [
    "/etc/app/app.confcn",
    "/opt/app",
    "/opt/app/lib",
    "/opt/app/lib/x",
    "/usr/bin/alias",
    "/usr/bin/app",
    "/var/lib/app",
  ]);
  const root = await createRoot();
  root.rpm("--install", "--ignorearch", rpm);
  assert.deepEqual([root.read("ran"), root.has("var/lib/app")], ["done\n", true]);
  root.rpm("--erase", "app");
  assert.deepEqual([root.has("opt/app"), root.has("opt")], [false, true]);
});

test("a relation may be spelled for either format", () => {
  const [asDeb, asRpm] = [
    ["a (>= 1:2.0-1)", "b (<< 2), c", "d (= 1) | e"],
    ["a >= 1:2.0-1", "b < 2, c", "(d = 1 or e)"],
  ];
  assert.deepEqual(rpmRelations(asDeb), asRpm);
  assert.deepEqual(debRelations([...asRpm.slice(0, 2), "d=1 | e"]), asDeb);
  assert.deepEqual(debRelations(asRpm), asDeb);
  assert.deepEqual(debRelations(asDeb), asDeb);
  const untouched = [...asRpm, "libc.so.6(GLIBC_2.4)(64bit)", "perl(A::B) >= 1"];
  assert.deepEqual(rpmRelations(untouched), untouched);
});

test("one version and one architecture mean the same in both formats", () => {
  const cwd = createFiles({ app: "app" });
  for (const [flags, deb, rpm] of [
    ["--version v1.2.1-0 -a i686", "1.2.1~0 i386", "1.2.1~0-1 i686"],
    ["--version release-1.2 -a armv7l", "1.2 armhf", "1.2-1 armv7l"],
    ["--version 2:1.0-3 -a k8", "2:1.0-3 amd64", "2:1.0-3 x86_64"],
    ["--version 1.2.0-rc1 --normalize-version", "1.2.0~rc1 all", "1.2.0~rc1-1 noarch"],
    ["--version abc1234 --normalize-version", "0abc1234 all", "0abc1234-1 noarch"],
  ]) {
    for (const format of ["deb", "rpm"]) {
      const args = [format, `o.${format}`, ...words(`app -n app ${flags}`), "-d", "lib (= ${binary:Version})"];
      assert.equal(pkgWorker(cwd, args).status, 0, flags);
    }
    const fields = words("Version Architecture Depends").map((name) => debField(join(cwd, "o.deb"), name));
    assert.equal(fields.join(" "), `${deb} lib (= ${words(deb)[0]})`);
    assert.equal(query(join(cwd, "o.rpm"), "%{EVR} %{ARCH} %{REQUIRENEVRS}"), `${rpm} lib = ${words(rpm)[0]}`);
  }
});

test("--field adds to a list of relations each time, and sets a field that the writer places", () => {
  const cwd = createFiles({ app: "app", "DEBIAN/control": "" });
  const fields = words("Depends:b Depends:c Installed-Size:77 Maintainer:me").flatMap((line) => ["--field", line]);
  const args = [...words("deb o.deb -n app --version 1 -d a"), ...fields];
  printedBy(cwd, [...args, "app"]);
  assert.deepEqual(
    words("Depends Installed-Size Maintainer").map((name) => debField(join(cwd, "o.deb"), name)),
    ["a, b, c", "77", "me"],
  );
  assert.match(pkgWorker(cwd, [...args, "DEBIAN"]).stderr, /warning: DEBIAN\/ is installed like any directory/);
});

test("an rpm's script in another language is run by its own interpreter, and a macro in one is a warning", () => {
  const cwd = createFiles({
    python: "#!/usr/bin/env python3\nprint(1)\n",
    bash: "#!/bin/bash -e\ndate +%s\n",
    macro: "%systemd_post app.service\n",
  });
  const args = words("rpm o.rpm -n app --version 1 bash --postinst python --preinst bash");
  printedBy(cwd, args);
  assert.equal(query(join(cwd, "o.rpm"), "[%{POSTINPROG} ][%{PREINPROG} ]"), "/usr/bin/env python3 /bin/bash -e ");
  assert.match(pkgWorker(cwd, [...args, "--prerm", "macro"]).stderr, /macro: "%systemd_post" ships as shell/);
});

test("a package that cannot be what was meant is refused", () => {
  const cwd = createFiles({ app: "app" });
  for (const [wanted, args, message] of [
    [2, "deb o.deb app -n app -v 1", /--version is missing; -v is --verbose/],
    [2, "rpm o.rpm -n app --version 1", /at least one input/],
    [2, "deb -n app --version 1 app x=app", /the output comes first, but "app" looks like an input/],
    [2, "deb o.rpm app -n app --version 1", /use rpm instead of deb/],
    [2, "deb o.deb app=/usr/bin/app -n app --version 1", /looks reversed.* \/usr\/bin\/app=app/],
    [1, "rpm o.rpm app -n app --version 1 --config-files /etc", /the package has no file at "\/etc"/],
  ]) {
    const { status, stderr } = pkgWorker(cwd, words(args));
    assert.match(stderr, message);
    assert.equal(status, wanted, args);
  }
  assert.deepEqual(fs.readdirSync(cwd), ["app"]);
});

test("a changelog in the other format's syntax is converted, and one in Debian's stays as it is in a deb", () => {
  const debian = `app (1.1-1) unstable; urgency=low\n\n  * Fix.\n\n -- ${MAINTAINER}  Tue, 02 Jan 2024 12:00:00 +0000\n`;
  const cwd = createFiles({ debian, rpm: `* Tue Jan 02 2024 ${MAINTAINER} - 1.1-1\n- Fix.\n`, "root/opt/a": "" });
  function build(format, changelog) {
    const flags = words(`${format} -n app --version 1.1 --iteration 2 --description d --license MIT . -C root .`);
    const { status, stdout, stderr } = pkgWorker(cwd, [...flags, "--maintainer", MAINTAINER, "--changelog", changelog]);
    assert.deepEqual([status, stderr], [0, ""]);
    return join(cwd, stdout.trim());
  }
  const inDeb = (changelog, reader) =>
    run("sh", [
      "-c",
      `dpkg-deb --fsys-tarfile ${build("deb", changelog)} | tar -xO --wildcards '*.Debian.gz' | zcat | ${reader}`,
    ]);
  assert.equal(inDeb("debian", "cat"), debian);
  assert.match(inDeb("rpm", "dpkg-parsechangelog -l-"), /^Version: 1.1-2$[^]*^ +\* Fix\.$/m);
  assert.equal(query(build("rpm", "debian"), "%{CHANGELOGNAME} %{CHANGELOGTEXT}"), `${MAINTAINER} - 1.1-2 - Fix.`);
});
