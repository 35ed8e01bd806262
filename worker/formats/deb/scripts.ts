// What the maintainer scripts must do for a package's units and accounts, and how that joins the user's own.
import type { Entry } from "../../model/entry.ts";
import { PackagingError } from "../../common/errors.ts";
import type { Part } from "../format.ts";
import { commandsToMake } from "../../linux/accounts.ts";
import { joinScripts, onEach, shellWord, when } from "../../linux/shell.ts";
import { runningName, type Unit } from "../../linux/units.ts";

const IS_RUNNING = '[ -z "${DPKG_ROOT:-}" ] && [ -d /run/systemd/system ]';
const IS_CONFIGURING = '[ "$1" = configure ] || [ "${1#abort-}" != "$1" ]';
const RELOAD = "command systemctl --system daemon-reload >/dev/null || true";

export type Additions = Record<"preinst" | "postinst" | "prerm" | "postrm", string[]>;

function namesOf(units: readonly Unit[], test: (unit: Unit) => unknown): string[] {
  return units.filter(test).map(runningName);
}

/** The helper remembers which links it made, and so can tell that an administrator has removed one. */
function enabling({ name }: Unit): string[] {
  const helper = (verb: string): string => `deb-systemd-helper ${verb} ${shellWord(name)}`;
  return [
    `verb=update-state`,
    `if ${helper("--quiet was-enabled")}; then verb=enable; fi`,
    `${helper('"$verb"')} >/dev/null || true`,
  ];
}

function starting(units: readonly Unit[]): string[] {
  const invoke = (verb: string, test: (unit: Unit) => unknown): string[] =>
    onEach(`deb-systemd-invoke ${verb}`, namesOf(units, test));
  return [
    RELOAD,
    ...when(
      '[ -n "${2:-}" ]',
      invoke("try-restart", ({ restart }) => restart),
    ),
    // This passes over a unit that an administrator has disabled or masked.
    ...invoke("start", ({ start }) => start),
  ];
}

/** dpkg looks an owner up on the system that it runs on, even when it installs into another root. */
function owningInOtherRoot(entries: readonly Entry[], names: ReadonlySet<string>): string[] {
  const owned = entries.filter(({ user, group }) => names.has(user) || names.has(group));
  const idOf = (table: string, name: string): string => `$(id_in ${table} ${shellWord(name || "root")})`;
  const lines = owned.flatMap(({ path, user, group, mode, type }) => {
    const file = `"$DPKG_ROOT"${shellWord(`/${path}`)}`;
    const restoring = type === "file" && mode & 0o6000 ? [`chmod ${mode.toString(8)} ${file}`] : [];
    return [`chown -h "${idOf("passwd", user)}:${idOf("group", group)}" ${file} || true`, ...restoring];
  });
  const lookUp = 'id_in() { grep "^$2:" "$DPKG_ROOT/etc/$1" | cut -d: -f3; }';
  return when('[ -n "${DPKG_ROOT:-}" ] && [ "$1" = configure ]', lines.length > 0 ? [lookUp, ...lines] : []);
}

export function additionsFor({ units = [], accounts = [], entries }: Part): Additions {
  const enabled = units.filter(({ links }) => links.length > 0);
  const hasHelper = "command -v deb-systemd-helper >/dev/null";
  return {
    preinst: when(
      '[ "$1" = install ] || [ "$1" = upgrade ]',
      commandsToMake(accounts, '${DPKG_ROOT:+--prefix "$DPKG_ROOT"} '),
    ),
    postinst: [
      ...owningInOtherRoot(entries, new Set(accounts.map(({ name }) => name))),
      ...when(IS_CONFIGURING, [
        ...when(hasHelper, enabled.flatMap(enabling)),
        ...when(IS_RUNNING, units.length > 0 ? starting(units) : []),
      ]),
    ],
    prerm: when(`[ "$1" = remove ] && ${IS_RUNNING}`, onEach("deb-systemd-invoke stop", units.map(runningName))),
    postrm: [
      ...when(`[ "$1" = remove ] && ${IS_RUNNING}`, units.length > 0 ? [RELOAD] : []),
      ...when(
        `[ "$1" = purge ] && ${hasHelper}`,
        onEach(
          "deb-systemd-helper purge",
          enabled.map(({ name }) => name),
        ),
      ),
    ],
  };
}

export function withAdditions(name: keyof Additions, own: string, lines: readonly string[]): string {
  const ours = lines.join("\n");
  if (own === "") return `#!/bin/sh\nset -e\n${ours}\n`;
  if (own.includes("\0") || /^#!(?!.*[/ ](?:ba|da|a|k|z)?sh\b)/.test(own)) {
    throw new PackagingError(
      `the ${name} must be a shell script, so that the lines for services and users can join it`,
    );
  }
  return joinScripts(own, ours, name === "postinst");
}
