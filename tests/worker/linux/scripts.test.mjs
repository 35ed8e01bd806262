// What a package's scripts do under the real dpkg and rpm.
import { test } from "node:test";
import { expectStates } from "../../support/system/index.mjs";
import { FORMATS, link, unit, versionsOf, WANTED } from "../../support/system/packages.mjs";
import { STORIES } from "../../support/system/stories.mjs";

for (const format of FORMATS) {
  test(`${format}: each choice of pkg_service holds through installation, upgrade and removal`, async () => {
    const units = [
      unit("app.service"),
      unit("app-off.service", WANTED, { enable: false }),
      unit("app-idle.service", WANTED, { start: false }),
      unit("app-kept.service", WANTED, { restart: false }),
    ];
    const links = ["app-idle", "app-kept", "app"].map((name) => link(`${name}.service`));
    const running = ["app-kept.service", "app.service"];
    expectStates(format, await versionsOf(format, units, units), [
      ["put 1", { links, running, started: running }],
      ["put 2", { links, running, started: ["app.service"] }],
      ["drop", { running: [] }],
      [format === "deb" ? "purge" : ":", { links: [] }],
    ]);
  });

  for (const [title, tell] of Object.entries(STORIES)) {
    test(`${format}: ${title}`, async () => {
      const { versions, rows } = tell(format);
      expectStates(format, await versionsOf(format, ...versions), rows);
    });
  }
}
