import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import fs from "node:fs";
import { join, relative } from "node:path";
import { test } from "node:test";
import * as fc from "fast-check";
import { installOf, readSettings } from "../../../worker/linux/unit-file.ts";
import { UNIT_DIRECTORY, unitsOf } from "../../../worker/linux/units.ts";
import { createFiles } from "../../support/archives.mjs";

const ALL = { enable: true, start: true, restart: true };

/** `files` are texts by name, and `wishes` those of the units that are declared. */
function unitsIn(files, wishes) {
  const fileOf = ([name, text]) => ({
    name,
    origin: "//:s",
    settings: readSettings([text]),
    wishes: wishes ? wishes[name] : ALL,
  });
  return Object.fromEntries(unitsOf(Object.entries(files).map(fileOf)).map((unit) => [unit.name, unit]));
}

function assertSameLinks(files, name) {
  const root = createFiles(
    Object.fromEntries(Object.entries(files).map(([own, text]) => [`${UNIT_DIRECTORY}/${own}`, text])),
  );
  const etc = join(root, "etc/systemd/system");
  fs.mkdirSync(etc, { recursive: true });
  assert.ifError(spawnSync("systemctl", [`--root=${root}`, "enable", "--", name]).error);
  const made = fs.readdirSync(etc, { recursive: true, withFileTypes: true }).filter((one) => one.isSymbolicLink());
  const enabled = Object.values(unitsIn(files, { [name]: ALL })).filter(({ enable }) => enable);
  assert.deepEqual(
    enabled.flatMap(({ links }) => links).sort(),
    made.map((one) => relative(etc, join(one.parentPath, one.name))).sort(),
    `${name}: ${JSON.stringify(files[name])}`,
  );
}

const LINES = [
  "WantedBy=a.target",
  "  WantedBy = b.target\tc.target  ",
  "RequiredBy=%p.target x-%j.target",
  "WantedBy=t@%i.target",
  "WantedBy=t@.target",
  "WantedBy=",
  "wantedby=lower.target",
  `WantedBy="d.target" 'e.target'`,
  "WantedBy=f.target \\\n# inside\n  g.target",
  "WantedBy=dev-a\\x2db.device",
  "# a comment \\",
  "; WantedBy=no.target",
  "DefaultInstance=one",
  "DefaultInstance=%j",
  "DefaultInstance=",
  "Also=other.socket",
  "Also=each@two.service",
  "Also=",
  "[Unit]",
  "[Install]",
  "[install]",
  "",
];

test("[Install] gives the links that systemctl enable makes", async () => {
  const others = {
    "other.socket": "[Install]\nWantedBy=s.target\n",
    "each@.service": "[Install]\nWantedBy=%i.target\n",
  };
  const cases = fc.record({
    name: fc.constantFrom("my-app.service", "my-app@.service", "my-app@own.service"),
    lines: fc.array(fc.constantFrom(...LINES), { minLength: 2, maxLength: 7 }),
    start: fc.constantFrom("", "\uFEFF"),
    end: fc.constantFrom("\n", "\r\n"),
  });
  await fc.assert(
    fc.property(cases, ({ name, lines, start, end }) =>
      assertSameLinks({ ...others, [name]: `${start}[Install]\n${lines.join("\n")}`.replaceAll("\n", end) }, name),
    ),
    { seed: 8, numRuns: 80 * Number(process.env.FUZZ_SCALE ?? 1) },
  );
  for (const [name, lines] of [
    ["a.service", "Alias=a.service %N-b.service"],
    ["a@.service", "Alias=b@.service"],
    ["a@.service", "Alias=b@.service\nDefaultInstance=x"],
    ["a@x.service", "Alias=b@.service c@x.service"],
    ["a.mount", "Alias=b.mount\nWantedBy=%n"],
  ])
    assertSameLinks({ [name]: `[Install]\n${lines}\n` }, name);
});

test("UpheldBy is read, a specifier of the system is left to it, and what names no unit is refused", () => {
  const read = (line) => installOf("a.service", readSettings([`[Install]\n${line}`]));
  assert.deepEqual(read("UpheldBy=b.target").links, ["b.target.upholds/a.service"]);
  assert.deepEqual(read("WantedBy=%H.target b.target"), {
    links: ["b.target.wants/a.service"],
    also: [],
    unknown: "%H.target",
  });
  assert.equal(read("DefaultInstance=%H").unknown, "%H");
  for (const line of ["WantedBy=multi-user", "Alias=../b.service", "Also=b"])
    assert.throws(
      () => unitsIn({ "a.service": `[Install]\n${line}` }),
      /\/\/:s: \[Install\] of a.service: ".*" names no unit/,
    );
});

test("what is started, and what an upgrade restarts", () => {
  const wanted = (targets) => `[Install]\nWantedBy=${targets}\n`;
  const rows = {
    "plain.service": [wanted("multi-user.target"), true, "always"],
    "static.service": ["", false, "always"],
    "alias.service": ["[Install]\nAlias=b.service", true, "always"],
    "sleep.service": [`${wanted("suspend.target systemd-hibernate.service")}Alias=c.service`, false, "always"],
    "both.service": [wanted("poweroff.target multi-user.target"), true, "always"],
    "each@.service": [`${wanted("a.target")}DefaultInstance=x`, false, "always"],
    "once.service": ["[Service]\nType=oneshot", false, "never"],
    "setup.service": ["[Service]\nType=oneshot\nRemainAfterExit=yes", false, "always"],
    "daily.timer": ["[Timer]\nUnit=work.service", false, "always"],
    "work.service": ["", false, "never"],
    "late.timer": ["", false, "always"],
    "late.service": ["[Service]\nRestart=always", false, "always"],
    "echo.socket": ["[Socket]\nAccept=true", false, "if changed"],
    "echo@.service": ["", false, "never"],
    "plain.socket": ["", false, "if changed"],
    "srv.mount": ["", false, "if changed"],
    "all.target": ["", false, "never"],
  };
  const units = unitsIn(Object.fromEntries(Object.entries(rows).map(([name, [text]]) => [name, text])));
  for (const [name, [, ...expected]] of Object.entries(rows))
    assert.deepEqual([units[name].start, units[name].restart], expected, name);
  assert.deepEqual([units["plain.socket"].serves, units["echo.socket"].serves], ["plain.service", undefined]);
});

test("a socket is not restarted under a service that may not be, and Also leaves other packages' units to systemctl", () => {
  const files = {
    "a.socket": "[Install]\nAlso=b.service c.service",
    "a.service": "",
    "b.service": "[Install]\nAlias=x.service",
    "d.service": "",
  };
  const units = unitsIn(files, { "a.socket": ALL, "a.service": { ...ALL, restart: false } });
  assert.deepEqual(Object.keys(units), ["a.socket", "a.service", "b.service"]);
  const { restart, serves, also, enable } = units["a.socket"];
  assert.deepEqual([restart, serves, also, enable], ["never", undefined, ["c.service"], true]);
  assert.deepEqual(
    [units["b.service"].enable, units["b.service"].start, units["a.service"].enable],
    [true, false, false],
  );
});
