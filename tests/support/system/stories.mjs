// What must happen between two versions of a package. Each story gives the versions, and rows for `expectStates`.
import { config, link, made, unit, WANTED, wantedBy } from "./packages.mjs";
import { released, undeclared } from "./released.mjs";

const [A, B, TIMER, SOCKET] = ["app.service", "app-b.service", "app-t.timer", "app.socket"];
const timer = () => unit(TIMER, `Unit=systemd-tmpfiles-clean.service\n${WANTED}`);
const links = (...names) => names.map((name) => link(name)).sort();
const up = (...names) => ({ links: links(...names), running: names.toSorted() });
const GONE = { links: [], running: [] };
const EDIT = "echo edited > /etc/app/old.conf";
const [OLD, NEW] = [config("old.conf", "one"), config("new.conf", "two", { moved_from: "etc/app/old.conf" })];

/** For stories that must also hold from a package of an earlier release. */
const FIRSTS = { "": (_, entries) => entries, " from an earlier release": released };
const fromEach = (title, tell) =>
  Object.entries(FIRSTS).map(([end, first]) => [title + end, (format) => tell((all) => first(format, all), format)]);

const byHand = (entries, scripts) => ({ entries: undeclared(entries), scripts });
const STARTING = `systemctl -q unmask ${A}; systemctl daemon-reload; systemctl -q enable ${A}; systemctl start ${A}`;

export const STORIES = Object.fromEntries([
  ...fromEach("units are added, dropped and renamed, and back again", (first) => ({
    versions: [
      first([unit(A, `${WANTED}Also=app-same.service\n`), unit("app-same.service")]),
      [unit(B), timer(), unit("app-same.service")],
    ],
    rows: [
      ["put 1", up(A, "app-same.service")],
      ["put 2", { ...up(B, TIMER, "app-same.service"), started: [B, "app-same.service"] }],
      ["put 1", { ...up(A, "app-same.service"), started: ["app-same.service", A] }],
      ["purge", GONE],
    ],
  })),
  [
    "a unit that is renamed with an alias stays enabled, stopped, disabled or masked",
    (format) => ({
      versions: [
        [unit(A)],
        [unit(B, `${WANTED}Alias=${A}\n`)],
        [unit(B), { type: "symlink", dest: `usr/lib/systemd/system/${A}`, target: B }],
        [unit(B)],
        byHand([unit(A)], { postinst: STARTING, prerm: `systemctl stop ${A}; systemctl -q mask ${A}` }),
        released(format, [unit(A)]),
      ],
      rows: [
        ["put 1; put 2", { links: [A, link(B)], running: [B] }],
        [`systemctl stop ${B}; put 1`, { links: links(A), running: [] }],
        ["put 2", { links: [A, link(B)], running: [] }],
        [`systemctl -q disable ${B}; put 1`, GONE],
        [`systemctl start ${A}; put 2`, { links: [], running: [B] }],
        [`purge; put 6; systemctl stop ${A}; systemctl -q disable ${A}; put 3`, GONE],
        [`purge; put 1; systemctl stop ${A}; systemctl -q mask ${A}; put 2`, { masked: [B, A], running: [] }],
        // Without an alias, it is another unit.
        [`purge; rm $E/app*; put 1; systemctl -q disable ${A}; put 4`, up(B)],
        // What the old version's scripts did was no administrator's choice.
        ["purge; put 5; put 2", { links: [A, link(B)], masked: [], running: [B] }],
      ],
    }),
  ],
  ...fromEach("the links follow [Install], and an administrator's own stay", (first) => ({
    versions: [first([unit(A, `${WANTED}Alias=app-x.service\n`)]), [unit(A, wantedBy("graphical"))]],
    rows: [
      [`put 1; mkdir -p $E/basic.target.wants; ln -s /usr/lib/systemd/system/${A} $E/basic.target.wants`, {}],
      ["put 2", { links: [link(A, "basic"), link(A, "graphical")], started: [A] }],
      ["put 1", { links: ["app-x.service", link(A, "basic"), link(A)], started: [A] }],
      ["put 2; purge", GONE],
    ],
  })),
  ...fromEach("what is stopped, disabled or masked stays so", (first) => {
    const units = [unit(A), unit(B), timer(), unit("app-run.service")];
    const admin = `systemctl stop ${A} ${B} ${TIMER}; systemctl -q disable ${B} app-run.service; systemctl -q mask ${TIMER}`;
    const kept = { links: links(A, TIMER), masked: [TIMER], running: ["app-run.service"] };
    return {
      versions: [first(units), units],
      rows: [
        [`put 1; ${admin}`, kept],
        ["put 2", { ...kept, started: ["app-run.service"] }],
      ],
    };
  }),
  ...fromEach("a renamed file keeps its edits, before the restart", (first, format) => ({
    versions: [first([unit(A), OLD]), [unit(A), NEW]],
    rows: [
      [`put 1; ${EDIT}`, {}],
      [
        "put 2",
        {
          files: { "new.conf": "edited", [`new.conf.${format === "deb" ? "dpkg-dist" : "rpmnew"}`]: "two" },
          started: [`${A} edited`],
        },
      ],
      ["put 1; ls /etc/app/*.conf", { started: [`${A} edited`], said: /\n\/etc\/app\/old.conf$/ }],
      [
        "echo one > /etc/app/old.conf; rm -f /etc/app/*.conf.*; put 2",
        { files: { "new.conf": "two" }, started: [`${A} two`] },
      ],
      ["put 1", { files: { "old.conf": "one" } }],
    ],
  })),
  ...Object.entries({
    "an upgrade that fails changes nothing": () => ({
      versions: [
        [unit(A), OLD],
        { entries: [unit(B), NEW], scripts: { preinst: "#DEBHELPER#\nexit 1" } },
        [unit(B), NEW],
      ],
      rows: [
        [`put 1; ${EDIT}`, {}],
        ["put 2", { ok: false, ...up(A), files: { "old.conf": "edited" } }],
        ["put 3", { ...up(B), started: [`${B} edited`] }],
        ["purge; ls /var/lib | grep -c ^app[.]", { ...GONE, ok: false }],
      ],
    }),
    "the last unit is dropped": () => ({
      versions: [[unit(A)], [made("usr/lib/app/file", "")]],
      rows: [
        ["put 1; put 2", GONE],
        ["put 1", up(A)],
      ],
    }),
    "scripts written by hand that do nothing on an upgrade": () => ({
      versions: [byHand([unit(A)], { postinst: STARTING }), [unit(A)]],
      rows: [
        ["put 1", up(A)],
        ["put 2", { ...up(A), started: [A] }],
      ],
    }),
    "scripts written by hand that disable and mask only on removal leave an administrator's choice": () => {
      const prerm = `case $1 in remove | 0) systemctl stop ${A}; systemctl -q disable ${A}; systemctl -q mask ${A} ;; esac`;
      return {
        versions: [byHand([unit(A)], { postinst: STARTING, prerm }), [unit(A)]],
        rows: [
          [`put 1; systemctl stop ${A}; systemctl -q disable ${A}; systemctl -q mask ${A}`, {}],
          ["put 2", { ...GONE, masked: [A] }],
        ],
      };
    },
    "a package that was made by hand had its units in /etc": () => {
      const inEtc = (name) => ({ ...unit(name), dest: `etc/systemd/system/${name}` });
      const units = [inEtc(A), inEtc(B), inEtc("app-off.service")];
      return {
        versions: [
          byHand(units, { postinst: `${STARTING}; systemctl -q enable ${B}; systemctl start ${B}` }),
          [unit(A), unit("app-off.service")],
        ],
        rows: [
          ["put 1", up(A, B)],
          ["put 2", { ...up(A), started: [A] }],
        ],
      };
    },
    "scripts written by hand that stop, disable and mask on an upgrade": () => {
      const undoing = `systemctl stop ${A}; systemctl -q disable ${A}; systemctl -q mask ${A}`;
      const old = (scripts) => byHand([unit(A)], { postinst: STARTING, ...scripts });
      const after = { ...up(A), masked: [], started: [A] };
      return {
        versions: [old({ prerm: undoing }), old({ postrm: undoing }), old({ prerm: `systemctl stop ${A}` }), [unit(A)]],
        rows: [1, 2, 3].flatMap((version) => [
          [`put ${version}`, up(A)],
          ["put 4", after],
          ["purge", GONE],
        ]),
      };
    },
    "a socket starts before its service, also when it is added or changed": () => {
      const socket = (more = "") => unit(SOCKET, `${more}\n${WANTED}`);
      return {
        versions: [
          [unit(A)],
          [unit(A), socket()],
          [unit(A), socket()],
          [unit(A), socket("ListenStream=/run/app2.sock")],
        ],
        rows: [
          ["put 1", up(A)],
          ["put 2", { ...up(A, SOCKET), started: [A] }],
          [
            `run() { systemctl show --property=InvocationID ${SOCKET}; }; was=$(run); put 3; [ $was = $(run) ]`,
            { ...up(A, SOCKET), started: [A] },
          ],
          [
            `run() { systemctl show --property=InvocationID ${SOCKET}; }; was=$(run); put 4; [ $was != $(run) ]`,
            { ...up(A, SOCKET), started: [A] },
          ],
          ["purge; put 4", { ...up(A, SOCKET), started: [A] }],
        ],
      };
    },
    "jobs and connections are left to finish, and other instances are restarted": () => {
      const units = [
        unit("app-c.socket", `Accept=yes\n${WANTED}`),
        unit("app-c@.service", ""),
        unit("app-i@.service"),
        unit("app-job.service", "Type=oneshot\n"),
        unit("app-job.timer", WANTED),
        unit("app-late.service", wantedBy("poweroff")),
      ];
      const started = ["app-c@1.service", "app-i@1.service", "app-job.service"];
      return {
        versions: [units, units],
        rows: [
          [
            "put 1",
            { links: [...links("app-c.socket", "app-job.timer"), link("app-late.service", "poweroff")], started: [] },
          ],
          [
            `systemctl start --no-block ${started.join(" ")}; until [ "$(cat /run/starts | wc -l)" = 3 ]; do sleep 0.1; done`,
            { started },
          ],
          ["put 2", { running: ["app-c.socket", ...started, "app-job.timer"], started: ["app-i@1.service"] }],
          ["purge", GONE],
        ],
      };
    },
    "a purge removes the links that an administrator made": () => ({
      versions: [[unit(A, WANTED, { enable: false }), unit("app-i@.service"), unit("-app.service")]],
      rows: [
        [
          `put 1; systemctl -q enable ${A} app-i@1.service`,
          { links: links(A, "app-i@1.service", "-app.service"), running: ["-app.service"] },
        ],
        ["purge", GONE],
      ],
    }),
    "tmpfiles.d and sysusers.d files take effect before a unit starts": () => {
      const files = [
        made("usr/lib/tmpfiles.d/app.conf", "d /etc/app - - -\nf /etc/app/made.conf - - - - made\\n\n"),
        made("usr/lib/sysusers.d/app.conf", "u app-user - App\nm app-user app-crew\nu app-%o -\n"),
      ];
      return {
        versions: [[unit(A), ...files]],
        rows: [
          ["put 1; id -Gn app-user", { started: [`${A} made`], said: /^app-user app-crew$/m }],
          ["grep -c ^app- /etc/passwd", { said: /^2$/ }],
        ],
      };
    },
  }),
]);
