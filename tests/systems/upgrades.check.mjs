// What happens between two versions of a package, under a booted systemd.
import { test } from "node:test";
import { expectStates } from "../support/system/index.mjs";
import { FORMATS, versionsOf } from "../support/system/packages.mjs";
import { STORIES } from "../support/system/stories.mjs";

const CLEAN_UP = `purge || true; rm -rf /etc/app; find $E -name '*app*' -delete; systemctl daemon-reload; systemctl reset-failed`;

for (const format of FORMATS) {
  test(`every story holds for the ${format}`, async () => {
    const [packages, all] = [{}, []];
    for (const [index, tell] of Object.values(STORIES).entries()) {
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
