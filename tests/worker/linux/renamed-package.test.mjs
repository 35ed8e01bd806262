// The package "app" gives way to one with another name.
import { test } from "node:test";
import { buildDeb, buildRpm } from "../../support/actions.mjs";
import { expectStates } from "../../support/system/index.mjs";
import { config, FORMATS, link, made, unit, versionsOf } from "../../support/system/packages.mjs";

const [A, B] = ["app.service", "app-b.service"];
const [OLD, NEW] = [config("old.conf", "one"), config("new.conf", "two", { moved_from: "etc/app/old.conf" })];
const EDIT = "echo edited > /etc/app/old.conf";

for (const format of FORMATS) {
  const isDeb = format === "deb";
  const heirOf = async (
    entries,
    relations = isDeb ? { conflicts: ["app"], replaces: ["app"] } : { obsoletes: ["app"] },
  ) =>
    (await (isDeb ? buildDeb : buildRpm)({ [isDeb ? "package" : "package_name"]: "heir", ...relations }, entries)).path;
  const RESET = `${isDeb ? "dpkg -P app heir" : "rpm -e heir; rpm -e app || true"}; rm -rf /etc/app`;

  test(`${format}: a renamed package takes over edits and an administrator's choices`, async () => {
    const packages = {
      ...(await versionsOf(format, [unit(A), OLD], [made("usr/lib/app/empty", "")])),
      moved: await heirOf([unit(B), NEW]),
      same: await heirOf([unit(A), OLD]),
      beside: await heirOf([NEW], {}),
    };
    // A deb that is only removed keeps its file, which the unit's stand-in reads too.
    const read = isDeb ? "edited edited" : "edited";
    expectStates(format, packages, [
      [`put 1; ${EDIT}`, {}],
      ["put moved; cat /etc/app/new.conf", { running: [B], started: [`${B} ${read}`], said: /^edited$/m }],
      [`${RESET}; put 1; put moved; ls /etc/app/new.conf* | xargs cat | xargs`, { running: [B], said: /^two$/m }],
      [`${RESET}; put 1; ${EDIT}; put beside`, { files: { "new.conf": "two", "old.conf": "edited" } }],
      [`${RESET}; put 1; put same`, { links: [link(A)], running: [A] }],
      [`${RESET}; put 1; systemctl stop ${A}; systemctl -q disable ${A}; put same`, { links: [], running: [] }],
      [`${RESET}; put moved`, { links: [link(B)], running: [B], files: { "new.conf": "two" } }],
      // Debian's way: the old name stays, as an empty package.
      ...(isDeb ? [[`${RESET}; put 1; ${EDIT}; put 2; put beside; cat /etc/app/new.conf`, { said: /^edited$/m }]] : []),
    ]);
  });
}
