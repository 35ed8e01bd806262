import assert from "node:assert/strict";
import fs from "node:fs";
import { test } from "node:test";
import { buildRpm, rpmbuild, saved } from "../../../../support/actions.mjs";
import { createRoot, linesIn, query } from "../../../../support/rpm.mjs";

test("each file digest that rpm knows is written, and verifies", async () => {
  const root = await createRoot();
  const src = saved("content");
  const lengths = [];
  for (const number of ["1", "2", "8", "9", "10", "11"]) {
    const flags = { package_name: `app${number}`, defines: { _binary_filedigest_algorithm: number } };
    const { path } = await buildRpm({ ...flags, architecture: "noarch" }, [{ dest: `opt/${number}`, src }]);
    root.rpm("--install", path);
    lengths.push(query(path, "%{FILEDIGESTS}").length);
  }
  assert.deepEqual(lengths, [32, 40, 64, 96, 128, 56]);
  assert.equal(root.rpm("--verify", "--all"), "");
  const { warnings } = await buildRpm({ defines: { _binary_filedigest_algorithm: "md5" } });
  assert.match(warnings.join(), /"md5" is none of 1 \(md5\).* so sha256 is used/);
});

test("defines change the header as they do rpmbuild's", async () => {
  const defines = {
    _binary_filedigest_algorithm: "1",
    _changelog_trimage: "86400",
    _mandir: "/opt/man",
    _target_os: "freebsd",
    disttag: "tag",
    disturl: "https://example.org",
    modularitylabel: "a:b:c:d",
  };
  const changes = "* Wed Jan 03 2024 A\n- New\n\n* Mon Jan 02 2023 A\n- Old\n";
  const install = "%install\nmkdir -p %{buildroot}/opt/man\necho page > %{buildroot}/opt/man/a";
  const theirs = rpmbuild(
    `%global _target_os freebsd\n${install}\n%files\n/opt/man/a\n%changelog\n${changes}`,
    defines,
  );
  const ours = await buildRpm({ defines, changelog: saved(changes) }, [{ dest: "opt/man/a", src: saved("page\n") }]);
  const tags =
    "%{OS} %{DISTTAG} %{DISTURL} %{MODULARITYLABEL} %{FILEDIGESTALGO} %{FILEDIGESTS} %{FILEFLAGS}[ %{CHANGELOGTEXT}][ %{REQUIRENAME}]";
  assert.equal(query(ours.path, tags), query(theirs, tags));
  assert.deepEqual(ours.warnings, []);
});

test("a define that only rpmbuild can follow is a warning, unless it turns a step off", async () => {
  const off = {
    __os_install_post: "%{nil}",
    _build_id_links: "none",
    debug_package: "%{nil}",
    __brp_strip: "/bin/true",
  };
  assert.deepEqual((await buildRpm({ defines: { ...off, _topdir: "/x", own: "1" } })).warnings, []);
  const on = { __os_install_post: "strip", _build_id_links: "compat", __find_requires: "/find", _rpmformat: "6" };
  const { warnings } = await buildRpm({ defines: on, description: "%global __requires_exclude x" });
  assert.deepEqual(
    warnings.map((text) => /^the define (\w+) has no effect here: ./.exec(text)[1]),
    [...Object.keys(on), "__requires_exclude"],
  );
});

test("an architecture that rpm refuses to install is a warning", async () => {
  const { path, warnings } = await buildRpm({ architecture: "darwin_arm64" });
  assert.match(warnings.join(), /will not install .* "darwin_arm64": it knows x86_64/);
  assert.match((await createRoot()).attempt("--install", path).stderr, /different architecture/);
});

test('"-" as mode, user and group leaves each to the default', async () => {
  const attributes = { mode: "-", user: "-", group: "-" };
  const { path } = await buildRpm({}, [
    { dest: "a", src: saved("", "a", 0o555), attributes },
    { dest: "b", src: saved(""), attributes },
    { dest: "c", type: "dir", attributes },
  ]);
  assert.equal(
    query(path, "[%{FILEMODES:perms} %{FILEUSERNAME}:%{FILEGROUPNAME}, ]"),
    "-rwxr-xr-x root:root, -rw-r--r-- root:root, drwxr-xr-x root:root, ",
  );
});

test("the systemd macros preset, restart and disable a unit at the right moments", async () => {
  const release = async (version) => {
    const { path, warnings } = await buildRpm({
      version,
      architecture: "noarch",
      post_scriptlet: "%systemd_post %{name}.service b.timer\n# %systemd_post c",
      preun_scriptlet: "%{systemd_preun app.service}",
      postun_scriptlet: "%systemd_postun b.timer\n%systemd_postun_with_restart app.service",
    });
    assert.deepEqual(warnings, []);
    return path;
  };
  const [first, second] = [await release("1"), await release("2")];
  const root = await createRoot();
  fs.mkdirSync(root.path("dev"), { recursive: true });
  const calls = (...args) => {
    fs.writeFileSync(root.path("log"), "");
    const { status, stderr } = root.attempt(...args);
    assert.equal(status, 0);
    assert.doesNotMatch(stderr, /scriptlet|not found/);
    return [...new Set(linesIn(root.read("log")))];
  };
  assert.deepEqual([calls("--install", first), calls("--erase", "app")], [[], []]);
  fs.writeFileSync(root.path("bin/systemctl"), '#!/bin/sh\necho "$*" >> /log\nexit 1\n', { mode: 0o755 });
  assert.deepEqual(calls("--install", first), ["--no-reload preset app.service b.timer"]);
  assert.deepEqual(calls("--upgrade", second), ["daemon-reload", "try-restart app.service"]);
  assert.deepEqual(calls("--erase", "app"), ["--no-reload disable app.service", "stop app.service", "daemon-reload"]);
});

test("a user's units restart on an upgrade in each running manager, and firewalld reloads", async () => {
  const release = async (version) => {
    const postun_scriptlet = "%systemd_user_postun_with_restart app.service\n%firewalld_reload";
    return (await buildRpm({ version, architecture: "noarch", postun_scriptlet })).path;
  };
  const root = await createRoot();
  for (const path of ["dev", "run/user/1000"]) fs.mkdirSync(root.path(path), { recursive: true });
  for (const name of ["systemctl", "firewall-cmd"]) {
    fs.writeFileSync(root.path(`bin/${name}`), '#!/bin/sh\necho "$*" >> /log\n', { mode: 0o755 });
  }
  for (const version of ["1", "2"]) root.rpm("--upgrade", await release(version));
  assert.deepEqual(linesIn(root.read("log")), ["--user -M 1000@ try-restart app.service", "--reload --quiet"]);
});

test("tags are macros, and a section may define a setting", async () => {
  const { path } = await buildRpm({
    prefixes: ["/opt"],
    vendor: "V",
    description:
      "%global _binary_payload w3.zstdio\n%{prefix} %{VERSION} %{license} %vendor %{?url:has}%{?packager:has}",
  });
  assert.equal(query(path, "%{DESCRIPTION}|%{PAYLOADCOMPRESSOR}"), "/opt 1 l V|zstd");
});
