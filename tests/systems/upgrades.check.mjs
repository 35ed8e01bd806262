// What happens between two versions of a package, under a booted systemd.
import assert from "node:assert/strict";
import fs from "node:fs";
import { test } from "node:test";
import { expectStates } from "../support/system/index.mjs";
import { attempt } from "../support/rpm.mjs";
import { buildApp, config, FORMATS, made, unit, versionsOf, wantedBy } from "../support/system/packages.mjs";
import { undeclared } from "../support/system/released.mjs";
import { STORIES } from "../support/system/stories.mjs";

const CLEAN_UP = `purge || true; rm -rf /etc/app; find $E -name '*app*' -delete; systemctl daemon-reload; systemctl reset-failed`;

/** Only the real systemd knows when a unit stopped. */
const whoStoppedIt = () => ({
  versions: [
    { entries: undeclared([unit("app.service", wantedBy("basic"))]), scripts: { prerm: "systemctl stop app.service" } },
    [unit("app.service", wantedBy("basic"))],
  ],
  rows: [
    ["put 1; systemctl enable --now app.service; systemctl stop app.service; put 2", { running: [] }],
    ["purge; put 1; systemctl start app.service; put 2", { running: ["app.service"] }],
  ],
});

test("lintian finds no fault in the scripts", async () => {
  const entries = [
    unit("app.service"),
    unit("app.socket"),
    config("new.conf", "", { moved_from: "etc/old/a.conf" }),
    made("usr/lib/tmpfiles.d/app.conf", "d /run/app\n"),
    made("usr/lib/sysusers.d/app.conf", "u app -\n"),
    made("usr/lib/sysusers.d/svc.conf", "u svc - svc -\n", { pkg_role: { kind: "account" } }),
    { type: "dir", dest: "var/lib/app", attributes: { purge: true, user: "svc" } },
  ];
  const { path } = await buildApp("deb", 1, entries);
  fs.renameSync(path, `${path}.deb`);
  const tags = attempt("lintian", [`${path}.deb`]).stdout.match(/(?<=^[EW]: app: ).*/gm);
  assert.deepEqual(
    tags.filter((tag) => !/description|changelog|copyright/.test(tag)),
    [],
  );
});

for (const format of FORMATS) {
  test(`every story holds for the ${format}`, async () => {
    const [packages, all] = [{}, []];
    for (const [index, tell] of [...Object.values(STORIES), whoStoppedIt].entries()) {
      const { versions, rows } = tell(format);
      for (const [name, path] of Object.entries(await versionsOf(format, ...versions)))
        packages[`${index}-${name}`] = path;
      all.push(...rows.map(([command, state]) => [command.replaceAll("put ", `put ${index}-`), state]), [
        CLEAN_UP,
        { running: [] },
      ]);
    }
    expectStates(format, packages, all, { boot: true });
  });
}

for (const format of FORMATS) {
  test(`${format}: a directory that was root's becomes the user's`, async () => {
    const state = { type: "dir", dest: "var/lib/svc", attributes: { user: "svc", group: "svc", mode: "0750" } };
    const user = made("usr/lib/sysusers.d/svc.conf", "u svc - svc -\n", { pkg_role: { kind: "account" } });
    const versions = [[{ type: "dir", dest: "var/lib/svc" }], [user, state]];
    const owner = "stat -Lc '%U:%G %a' /var/lib/svc";
    const ROOTS = { said: /^root:root 755$/m };
    const exceptions = [
      [`purge; put 1; dpkg-statoverride --add root root 755 /var/lib/svc; put 2; ${owner}`, ROOTS],
      [
        `dpkg-statoverride --remove /var/lib/svc; mv /var/lib/svc /kept; ln -s /kept /var/lib/svc; put 2; ${owner}`,
        ROOTS,
      ],
    ];
    expectStates(
      format,
      await versionsOf(format, ...versions),
      [[`put 1; put 2; ${owner}`, { said: /^svc:svc 750$/m }], ...(format === "deb" ? exceptions : [])],
      { boot: true },
    );
  });
}
