// Our lines beside the user's own scripts, and on systems that lack something or have a policy.
import assert from "node:assert/strict";
import fs from "node:fs";
import { test } from "node:test";
import { buildDeb, buildRpm, saved } from "../../support/actions.mjs";
import { createFiles } from "../../support/archives.mjs";
import { createDpkgRoot } from "../../support/dpkg.mjs";
import { expectStates } from "../../support/system/index.mjs";
import { config, FORMATS, link, made, unit, versionsOf, WANTED } from "../../support/system/packages.mjs";
import { released } from "../../support/system/released.mjs";

const [A, B] = ["app.service", "app-b.service"];
const [OLD, NEW] = [config("old.conf", "one"), config("new.conf", "two", { moved_from: "etc/app/old.conf" })];
const up = (name) => ({ links: [link(name)], running: [name] });

test("a postinst that uses debconf restarts the service once, wherever our lines are", async () => {
  const debconf = ". /usr/share/debconf/confmodule";
  const scripts = [debconf, `#DEBHELPER#\n${debconf}`, `${debconf}\n#DEBHELPER#`];
  const versions = scripts.map((postinst) => ({ entries: [unit(A)], scripts: { postinst: `set -e\n${postinst}` } }));
  const rows = [1, 2, 3, 1].map((version) => [
    `DEBIAN_FRONTEND=noninteractive put ${version}`,
    { ...up(A), started: [A] },
  ]);
  expectStates("deb", await versionsOf("deb", ...versions), rows);
});

test("a deb obeys policy-rc.d and an administrator's presets", async () => {
  const policy = `printf '#!/bin/sh\\n[ $1 != ${B} ] || exit 101' > /usr/sbin/policy-rc.d; chmod +x /usr/sbin/policy-rc.d`;
  const preset = "mkdir $E-preset; echo disable app-c.service > $E-preset/a.preset";
  expectStates(
    "deb",
    await versionsOf(
      "deb",
      [A, B, "app-c.service"].map((name) => unit(name)),
    ),
    [[`${policy}; ${preset}; put 1`, { links: [link(B), link(A)], running: [A] }]],
  );
});

test("dpkg's half steps: a failed removal, a failed postinst, two unpackings, and a return after removal", async () => {
  const failing = (entries, script) => ({ entries, scripts: { [script]: "[ ! -e /fail ]" } });
  const versions = [
    failing([unit(A), OLD], "prerm"),
    failing([unit(B), NEW], "postinst"),
    released("deb", [unit(A), unit(B)]),
  ];
  expectStates("deb", await versionsOf("deb", ...versions), [
    ["put 1; echo edited > /etc/app/old.conf; touch /fail; drop", { ok: false, ...up(A) }],
    ["rm /fail; dpkg --unpack /packages/2.deb; touch /fail; put 2", { ok: false, running: [] }],
    ["rm /fail; put 1", { ...up(A), started: [`${A} edited`] }],
    [`purge; put 3; systemctl -q disable ${B}; drop; put 2`, { links: [], running: [] }],
  ]);
});

for (const format of FORMATS) {
  test(`${format}: where systemd does not run, the links are made all the same, and nothing is said`, async () => {
    const also = unit(B, `${WANTED}Also=other-app.service\n`);
    const other = `mkdir -p /usr/lib/systemd/system; printf '${WANTED}' > /usr/lib/systemd/system/other-app.service`;
    const quiet =
      /^(?:(?:Selecting|\(Reading|Preparing|Unpacking|Setting up|Removing|Purging|.* not empty so not removed|rpm: |Unit .* non-existent).*\n?)*$/;
    expectStates(format, await versionsOf(format, [unit(A)], [also]), [
      [`rm -r /run/systemd; ${other}; put 1`, { links: [link(A)], said: quiet }],
      ["put 2", { links: [link(B), link("other-app.service")], said: quiet }],
      ["purge", { links: [link("other-app.service")], said: quiet }],
    ]);
  });
}

test("under DPKG_ROOT the scripts keep to that root, even if it has no accounts yet", async () => {
  const user = made("usr/lib/sysusers.d/app.conf", "u app -\n");
  const state = { type: "dir", dest: "var/lib/app", attributes: { purge: true } };
  const packages = await versionsOf("deb", [unit(A), OLD], [unit(B), NEW, state, user]);
  const root = createDpkgRoot(createFiles());
  root.dpkg("--install", packages[1]);
  fs.writeFileSync(root.path("etc/app/old.conf"), "edited");
  root.dpkg("--install", packages[2]);
  fs.writeFileSync(root.path("var/lib/app/file"), "");
  assert.deepEqual(fs.readdirSync(root.path("etc/systemd/system/multi-user.target.wants")), [B]);
  assert.equal(fs.readlinkSync(root.path(`etc/systemd/system/${link(B)}`)), `/usr/lib/systemd/system/${B}`);
  assert.equal(root.read("etc/app/new.conf"), "edited");
  root.dpkg("--purge", "app");
  assert.deepEqual(["etc/app", "var/lib/app", "etc/systemd/system/multi-user.target.wants"].filter(root.has), []);
});

test("an rpm needs no rpm in the root to drop its units and move a file", async () => {
  const blind = "printf 'exit 1' > /usr/sbin/rpm; chmod +x /usr/sbin/rpm; rpm() { /usr/bin/rpm \"$@\"; }";
  expectStates("rpm", await versionsOf("rpm", [unit(A), OLD], [unit(B), NEW]), [
    [
      `${blind}; put 1; echo edited > /etc/app/old.conf; put 2`,
      { ...up(B), files: { "new.conf": "edited", "new.conf.rpmnew": "two" } },
    ],
  ]);
});

test("a unit stays up when another package takes the place of its own", async () => {
  const heirs = {
    deb: await buildDeb({ package: "heir", conflicts: ["app"], replaces: ["app"] }, [unit(A)]),
    rpm: await buildRpm({ package_name: "heir", obsoletes: ["app"] }, [unit(A)]),
  };
  for (const format of FORMATS) {
    expectStates(format, { ...(await versionsOf(format, [unit(A)])), heir: heirs[format].path }, [
      ["put 1", up(A)],
      ["put heir; purge || true", { ...up(A), started: [A] }],
    ]);
  }
});

test("a script that is not for the shell is refused only if the package cannot do without our lines", async () => {
  const perl = saved("#!/usr/bin/perl\n");
  const built = await buildDeb({ version: "2", preinst: perl }, [unit(A), unit(B)]);
  assert.match(built.warnings.join(), /the preinst must be a shell script.* may not follow units/);
  expectStates("deb", { ...(await versionsOf("deb", [unit(A)])), 2: built.path }, [
    [`put 1; systemctl -q disable ${A}`, {}],
    ["put 2", { links: [link(B)], started: [B, A] }],
  ]);
  await assert.rejects(buildDeb({ preinst: perl }, [NEW]), /the preinst must be a shell script/);
  const lua = (name, version) =>
    buildRpm({ version, [`${name}_scriptlet`]: "x = 1", scriptlet_interpreters: { [name]: "<lua>" } }, [unit(A)]);
  const [pre, posttrans] = [await lua("pre", "2"), await lua("posttrans", "3")];
  assert.deepEqual([pre.warnings.length, posttrans.warnings], [1, []]);
  const once = { ...up(A), started: [A] };
  expectStates(
    "rpm",
    { 2: pre.path, 3: posttrans.path },
    [2, 3, 2, 3].map((version) => [`put ${version}`, once]),
  );
  await assert.rejects(lua("post", "1"), /the post scriptlet must be a shell script/);
});

test("Also reaches a unit through an alias that the package ships as a symlink", async () => {
  const alias = { type: "symlink", dest: "usr/lib/systemd/system/app-alias.service", target: B };
  const entries = [unit(A, "[Install]\nAlso=app-alias.service\n"), unit(B, WANTED, { enable: false }), alias];
  expectStates("rpm", await versionsOf("rpm", entries), [["put 1", { links: [link(B)] }]]);
});
