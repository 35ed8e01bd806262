import assert from "node:assert/strict";
import { test } from "node:test";
import { buildDeb, buildRpm } from "../../support/actions.mjs";
import { expectStates } from "../../support/system/index.mjs";
import { buildApp, config, FORMATS, made, unit, versionsOf } from "../../support/system/packages.mjs";

const purged = (dest) => ({ type: "dir", dest, attributes: { purge: true } });

test("a purge takes a marked directory with all that is in it, and follows no link", async () => {
  const state = [
    purged("var/lib/app data"),
    purged("var/cache/app"),
    purged("srv/app/state"),
    { type: "dir", dest: "var/log/app" },
  ];
  const fill = `mkdir -p /kept/state; touch /kept/state/file /var/log/app/log '/var/lib/app data/file'; ln -s /kept '/var/lib/app data/link'
    rm -r /var/cache/app /srv/app; ln -s /kept /var/cache/app; ln -s /kept /srv/app`;
  const left = "find /kept /var/lib/app* /var/log/app -type f | sort | xargs";
  expectStates("deb", await versionsOf("deb", state, state), [
    [
      `put 1; ${fill}; put 2; drop; ${left}`,
      { said: /^\/kept\/state\/file \/var\/lib\/app data\/file \/var\/log\/app\/log$/m },
    ],
    [`purge; ${left}`, { said: /^\/kept\/state\/file \/var\/log\/app\/log$/m }],
  ]);
});

test("a purge leaves a directory that another package has too", async () => {
  const state = [purged("var/lib/app[1]")];
  const heir = (await buildDeb({ package: "heir" }, state)).path;
  expectStates("deb", { ...(await versionsOf("deb", state)), heir }, [
    ["put 1; put heir; cd /var/lib/app*; touch data; purge; ls data", {}],
    ["dpkg -P heir; ls -d /var/lib/app*", { ok: false }],
  ]);
});

test("what cannot be purged or moved is refused", async () => {
  for (const [entries, message] of [
    [[purged("var/lib")], /"var\/lib" has purge = True, but is one of the system's directories/],
    [[made("var/lib/app/a", "", { purge: true })], /but is no directory/],
    [[made("etc/a", "", { moved_from: "etc/b" })], /"etc\/a" has moved_from, but is no configuration file/],
    [[config("a", "", { moved_from: "/etc/app/" })], /"etc\/app\/a" is still in the package/],
    [["a", "b"].map((name) => config(name, "", { moved_from: "etc/c" })), /"etc\/c" already moves to "etc\/app\/a"/],
    [[config("a", "", { moved_from: "etc/b\n" })], /is not a file's path/],
    [[config("a", "", { moved_from: "%{_sysconfdir}/b" })], /is not a file's path as it was installed/],
    [[config("a", "", { moved_from: "../b" })], /leads outside the package/],
  ])
    await assert.rejects(buildDeb({}, entries), message);
});

for (const format of FORMATS) {
  test(`${format}: edits follow a file out of its directory, from any of its earlier paths, even as a relative link`, async () => {
    const old = (name) => made(`etc/o'ld dir/${name}.conf`, "one\n", { config: true });
    const moved = (name) => config(`${name}.conf`, "two", { moved_from: ["etc/never.conf" + name, "etc/o'ld dir/"] });
    const names = ["a", "b", "c"];
    expectStates(format, await versionsOf(format, names.map(old), names.map(moved)), [
      [
        `put 1; cd /etc/o*dir; echo edited > a.conf; echo linked > /etc/mine; ln -sf ../mine b.conf; echo other > /etc/never.confc`,
        {},
      ],
      ["put 2; cat /etc/app/*.conf /etc/never.confc | xargs", { said: /^edited linked two other$/m }],
    ]);
    expectStates(format, await versionsOf(format, [old("a")], [moved("a")]), [
      [
        "put 1; echo edited > /etc/o*dir/a.conf; put 2; ls /etc | grep -c dir$",
        { ok: false, read: { "a.conf": "edited" } },
      ],
      ["purge; put 1; echo edited > /etc/o*dir/a.conf; mkdir -p /etc/app; echo mine > /etc/app/a.conf", {}],
      ["put 2; cat /etc/o*dir/a.conf.*", { read: { "a.conf": "mine" }, said: /^edited$/m }],
    ]);
  });

  test(`${format}: an edited file that moves gets the new mode and owner, unless an administrator chose its own`, async () => {
    const group = process.getuid() === 0 ? "staff" : "root";
    const moved = config("new.conf", "two", { moved_from: "etc/app/old.conf", mode: "0640", group });
    const versions = [[config("old.conf", "one")], [moved], [config("old.conf", "one", { mode: "0600" })]];
    const [edit, show] = ["echo edited > /etc/app/old.conf", "stat -c '%a %G' /etc/app/*.conf"];
    const has = (access) => ({ said: new RegExp(`^${access}$`, "m") });
    expectStates(format, await versionsOf(format, ...versions), [
      [`echo staff:x:50: >> /etc/group; put 1; ${edit}; put 2; ${show}`, has(`640 ${group}`)],
      [`put 1; ${show}`, has("644 root")],
      [`chmod 600 /etc/app/old.conf; put 2; ${show}`, has("600 root")],
      // Only rpm knows what the old version declared.
      [
        `purge; rm -rf /etc/app; put 3; ${edit}; put 2; ${show}`,
        has(format === "rpm" ? `640 ${group}` : "It keeps its mode and owner.*"),
      ],
    ]);
  });

  test(`${format}: beside a service, a file under /etc that is not marked either way is a warning`, async () => {
    const warningsOf = async (...entries) => (await buildApp(format, 1, entries)).warnings;
    const marked = [
      config("a", ""),
      made("etc/b", "", { config: false }),
      made("etc/c", "", { rpm_filetag: "%config" }),
    ];
    const plain = ["etc/d", "etc/e"].map((path) => made(path, ""));
    assert.deepEqual(await warningsOf(unit("app.service"), ...marked, made("opt/etc/f", "")), []);
    assert.deepEqual(await warningsOf(...plain), []);
    assert.match(
      (await warningsOf(unit("app.service"), ...plain)).join(),
      /edits to "etc\/d" and 1 more under \/etc; set config/,
    );
    assert.match((await warningsOf(unit("app.service"), plain[0])).join(), /edits to "etc\/d"; set config/);
  });
}

test("a project's package gets that warning without a service", async () => {
  for (const build of [buildDeb, buildRpm])
    assert.match((await build({ project: "app" }, [made("etc/a", "")])).warnings.join(), /edits to "etc\/a"/);
});

test("a deb's conffiles mark a file too", async () => {
  const entries = [unit("app.service"), made("etc/a/one", ""), made("etc/two", ""), made("etc/twofold", "")];
  const { warnings } = await buildDeb({ conffiles: ["/etc/a", "etc/two"] }, entries);
  assert.match(warnings.join(), /edits to "etc\/twofold";/);
});

test("a purge takes what dpkg left beside a file's old path", async () => {
  const versions = [[config("old.conf", "one")], [config("new.conf", "two", { moved_from: "etc/app/old.conf" })]];
  expectStates("deb", await versionsOf("deb", ...versions), [
    ["put 1; echo edited > /etc/app/old.conf; put 2; put 1; put 2; purge", { files: {} }],
  ]);
});
