import assert from "node:assert/strict";
import fs from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { buildDeb, buildRpm, saved } from "../../../support/actions.mjs";
import { createFiles, entriesOf, nameOf } from "../../../support/archives.mjs";
import { printedBy } from "../../../support/command-line.mjs";
import { controlMember, createDpkgRoot } from "../../../support/dpkg.mjs";
import { shell } from "../../../support/elf.mjs";
import { file, pack, packs, tree } from "../../../support/layout.mjs";
import { filesOf } from "../../../support/packages.mjs";
import { linesIn, query } from "../../../support/rpm.mjs";

const made = (dest, text, attributes) => file(dest, saved(text), { attributes: { mode: "0644", ...attributes } });
const unit = (name, install, service = "install enable restart start") =>
  made(`usr/lib/systemd/system/${name}`, `[Unit]\n${install}`, { service });
const WANTED = "[Install]\nWantedBy=multi-user.target\n";
const UNITS = [
  unit("a.service", WANTED),
  unit("job.service", ""),
  unit("job.timer", "[Install]\nWantedBy=timers.target\n"),
  unit("each@.service", WANTED),
];
const USER = made("usr/lib/sysusers.d/svc.conf", "u svc 640 svc /var/lib/svc\n", { account: true });
const STATE = { type: "dir", dest: "var/lib/svc", attributes: { user: "svc", group: "svc" } };

test("only a unit that can be enabled is, and the user's script runs with ours even if it exits", async () => {
  for (const own of [
    '#!/bin/sh\ntouch "$DPKG_ROOT/own"\nexit 0\n',
    '#!/bin/sh\n#DEBHELPER#\ntouch "$DPKG_ROOT/own"\n',
  ]) {
    const { path, warnings } = await buildDeb({ postinst: saved(own) }, UNITS);
    const root = createDpkgRoot(createFiles());
    root.dpkg("--install", path);
    const links = linesIn(shell(root.path("etc/systemd/system"), "find * -type l | sort"));
    assert.deepEqual(
      [warnings, root.has("own"), links],
      [[], true, ["multi-user.target.wants/a.service", "timers.target.wants/job.timer"]],
    );
  }
  await assert.rejects(
    buildDeb({ postinst: saved("#!/usr/bin/perl\n") }, UNITS),
    /the postinst must be a shell script/,
  );
});

test("a layer gets the links and the numbers", async () => {
  const { path, output } = await pack(createFiles(), [...UNITS, USER, STATE], { descriptors: ["d"] }, "layers");
  const entries = entriesOf(path);
  assert.match(output, /^[^\n]* the image will not know the name "svc"[^\n]*\n$/);
  assert.ok(
    entries
      .map(nameOf)
      .includes("etc/systemd/system/timers.target.wants/job.timer -> /usr/lib/systemd/system/job.timer"),
  );
  assert.deepEqual(
    entries.filter(({ uid }) => uid).map(({ name, uid, gid }) => [name, uid, gid]),
    [["var/lib/svc", 640, 640]],
  );
});

test("a plain tar gets the numbers too, and its system directories stay root's", async () => {
  const owned = entriesOf((await pack(createFiles(), [USER, STATE])).path).filter(({ uid }) => uid);
  assert.deepEqual(
    owned.map(({ name }) => name),
    ["var/lib/svc"],
  );
});

test("an owner that nothing makes is a warning", async () => {
  for (const build of [buildDeb, buildRpm]) {
    assert.match((await build({}, [STATE])).warnings.join(), /nothing in the package makes that owner/);
    assert.deepEqual((await build({}, [STATE, USER])).warnings, []);
  }
});

test("an rpm provides the accounts of its sysusers.d files, and its macros make them", async () => {
  const lines = [made("usr/lib/sysusers.d/a.conf", '# users\ng  staffers -\nu web - "Web server"\nm web staffers\n')];
  const flags = {
    auto_dependencies: true,
    pre_scriptlet: "%sysusers_create_compat a.conf",
    post_scriptlet: "%ldconfig_post",
  };
  const { path, warnings } = await buildRpm(flags, lines);
  const provides = query(path, "[%{PROVIDENEVRS}\n]")
    .match(/^(?:user|group).*/gm)
    .map((line) => line.replace(/(?<== ).*/, (text) => `${Buffer.from(text, "base64")}`.replace(/\0+$/, "")));
  assert.deepEqual(provides, [
    "group(staffers) = g staffers -",
    "group(web)",
    "groupmember(web/staffers) = m web staffers",
    'user(web) = u web - "Web server"',
  ]);
  assert.match(
    query(path, "%{PREIN}%{POSTIN}"),
    /groupadd .*staffers[^]*useradd .*--comment 'Web server' web[^]*usermod[^]*\/sbin\/ldconfig/,
  );
  assert.deepEqual(warnings, []);
});

test("configuration is marked in both formats, whichever way it is said", async () => {
  const lines = [
    made("etc/a/one", "", { config: true }),
    made("etc/two", "", { rpm_filetag: "%config(noreplace)" }),
    made("opt/d/three", ""),
  ];
  assert.equal(
    controlMember((await buildDeb({ conffiles: ["/opt/d"] }, lines)).path, "conffiles"),
    "/opt/d/three\n/etc/a/one\n/etc/two\n",
  );
  assert.equal(
    query((await buildRpm({}, lines)).path, "[%{FILENAMES}:%{FILEFLAGS:fflags} ]"),
    "/etc/a: /etc/a/one:cn /etc/two:cn /opt/d/three: ",
  );
});

test("rpm's directory macros have Debian's meaning in a deb, and are a warning in a tar", async () => {
  const lines = [made("%{_libdir}/a", ""), made("%{_unitdir}/b", ""), made("opt/100%", "")];
  assert.deepEqual(Object.keys(filesOf((await buildDeb({ architecture: "arm64" }, lines)).path)), [
    "opt/100%",
    "usr/lib/aarch64-linux-gnu/a",
    "usr/lib/systemd/system/b",
  ]);
  assert.match((await pack(createFiles(), lines)).output, /%\{_libdir\} in .* is packed as a name/);
});

test("an rpm can own a tree, and runfiles get their modes by content or by glob", async () => {
  const root = createFiles({ "t/d/data": "data", "t/script": "#!/bin/sh\n" });
  const { path } = await buildRpm({}, [
    tree("opt/app", join(root, "t"), { attributes: { owned: true, mode: "content" } }),
  ]);
  assert.equal(
    query(path, "[%{FILENAMES}:%{FILEMODES:octal} ]"),
    "/opt/app:40755 /opt/app/d:40755 /opt/app/d/data:100644 /opt/app/script:100755 ",
  );
  const attributes = {
    mode: "0644",
    modes: [
      ["_main/d/*", "0600"],
      ["**", "content"],
    ],
  };
  const { entries } = await packs(
    root,
    ["d/data", "script"].map((name) => file(`a.runfiles/_main/${name}`, `t/${name}`, { attributes })),
  );
  assert.deepEqual(
    entries.filter(({ type }) => type === "0").map(({ mode }) => mode),
    [0o600, 0o755],
  );
});

test("with a time that follows from the content, Python sees an edit of the same size", async () => {
  const cwd = createFiles();
  const root = createDpkgRoot(cwd);
  for (const number of [1, 2]) {
    fs.writeFileSync(join(cwd, "m.py"), `print(${number})\n`);
    printedBy(cwd, `deb -n app --version ${number} -m Team --mtime content o.deb opt/app/=m.py`.split(" "));
    root.dpkg("--install", join(cwd, "o.deb"));
    assert.equal(shell(root.path("opt/app"), "env -u PYTHONDONTWRITEBYTECODE python3 -c 'import m'"), `${number}\n`);
    assert.ok(fs.statSync(root.path("opt/app/m.py")).mtimeMs < Date.UTC(2021, 0));
  }
  assert.match((await buildDeb({}, [made("opt/m.py", "")])).warnings.join(), /set mtime to "content"/);
  assert.deepEqual((await buildRpm({}, [made("opt/m.py", "", { mtime: "content" })])).warnings, []);
});
