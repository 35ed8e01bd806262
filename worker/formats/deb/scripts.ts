// What the maintainer scripts must do for a package's units, accounts and configuration, and how that joins the user's own.
import type { Entry } from "../../model/entry.ts";
import { PackagingError } from "../../common/errors.ts";
import { undotted } from "../../common/paths.ts";
import type { Report } from "../../runtime/report.ts";
import type { Part } from "../format.ts";
import { commandsToMake } from "../../linux/accounts.ts";
import {
  commandsToApply,
  MOVE_FUNCTIONS,
  movesOf,
  onMoves,
  ownParentsOf,
  purgedOf,
} from "../../linux/configuration.ts";
import { type Addition, isEmpty, isolated, joinScripts, shellWord, when } from "../../linux/shell.ts";
import { isSystemDirectory } from "../../linux/system-directories.ts";
import { unitFunctions } from "../../linux/unit-functions.ts";
import { dpkgFunctions } from "./script-functions.ts";

const SCRIPT_NAMES = ["preinst", "postinst", "prerm", "postrm"] as const;
type ScriptName = (typeof SCRIPT_NAMES)[number];

function on(action: string, lines: readonly string[]): string[] {
  return when(action.replace(/[\w-]+/g, '[ "$1" = $& ]'), lines);
}

function inRoot(path: string): string {
  return `"$root"${shellWord(path)}`;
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

/** An earlier version may have had these directories as root's. */
function claiming(entries: readonly Entry[], names: ReadonlySet<string>): string[] {
  const lines = entries
    .filter(({ type, user, group }) => type === "dir" && (names.has(user) || names.has(group)))
    .filter(({ path }) => !isSystemDirectory(undotted(path)))
    .map(({ path, user, group, mode }) => {
      const words = [`/${undotted(path)}`, user || "root", group || "root", mode.toString(8)];
      return `claim_directory ${words.map(shellWord).join(" ")}`;
    });
  return when('[ -z "$root" ]', lines);
}

/** Whoever can write to a parent could replace it with a link to anywhere. Another package may have taken it over. */
function purging(directory: string): string {
  const guards = ownParentsOf(directory).map((parent) => `[ -L ${inRoot(parent)} ] || `);
  return `${guards.join("")}is_shared ${shellWord(directory)} || rm -rf --one-file-system ${inRoot(directory)}`;
}

function additionsFor(name: string, { units = [], accounts = [], entries }: Part): Record<ScriptName, Addition> {
  const moves = movesOf(entries);
  const library = [...dpkgFunctions(name), ...unitFunctions(units, entries), ...MOVE_FUNCTIONS];
  const block = (...lines: string[][]): string[] => isolated(lines.flat(), library);
  const forUnits = (...lines: string[]): string[] => (units.length > 0 ? lines : []);
  const making = commandsToMake(accounts, '${DPKG_ROOT:+--prefix "$DPKG_ROOT"} ');
  const owners = new Set(accounts.map((account) => account.name));
  const applying = units.length + accounts.length > 0 ? commandsToApply(entries) : [];
  const shipped = new Set(moves.length > 0 ? entries.flatMap(({ path }) => [`/${path}`, ...ownParentsOf(path)]) : []);
  const emptied = moves.flatMap(({ from }) => ownParentsOf(from)).filter((directory) => !shipped.has(directory));
  return {
    preinst: {
      // A root that is still being filled has no accounts to add to.
      early: on("install || upgrade", when('[ -f "${DPKG_ROOT:-}/etc/passwd" ]', making)),
      // If the user's script refuses the upgrade, no unit has been stopped for it.
      late: block(
        when('[ "$1" != abort-upgrade ] && [ -n "$2" ]', [
          ...forUnits('prepare_units "$@"'),
          ...onMoves("set_aside", moves),
        ]),
      ),
    },
    postinst: {
      early: [
        ...owningInOtherRoot(entries, owners),
        ...block(
          on("configure", [
            ...claiming(entries, owners),
            ...when('[ -z "$2" ]', onMoves("take_over", moves)),
            ...onMoves("finish_move", moves),
            ...emptied.map((directory) => `rmdir ${inRoot(directory)} 2>/dev/null`),
            ...applying,
          ]),
        ),
      ],
      late: block(on("configure", forUnits('finish_units "$@"')), on("abort-remove", forUnits("resume_units"))),
    },
    prerm: { early: block(on("remove", forUnits("suspend_units $pkg_units"))) },
    postrm: {
      early: block(
        on("abort-install || abort-upgrade", [
          ...onMoves("put_back", moves),
          ...forUnits('read_notes && [ "$incoming" = "$3" ] && resume_units'),
        ]),
        on("remove || disappear", forUnits('rm -f "$notes"', "reload_units")),
        on("purge", forUnits("forget_units $(gone_of $pkg_units)")),
      ),
      // Once this script has succeeded, dpkg no longer undoes an upgrade.
      late: block(
        on("upgrade", [...forUnits('leave_units "$@"'), ...onMoves("move_back", moves)]),
        on("purge", [...onMoves("purge_move", moves), ...purgedOf(entries).map(purging)]),
      ),
    },
  };
}

function isShell(script: string): boolean {
  return !script.includes("\0") && !/^#!(?!.*[/ ](?:ba|da|a|k|z)?sh\b)/.test(script);
}

/** The scripts that change. Theirs and the user's, which `ownOf` gives, hold one byte a character. */
export function withAdditions(
  report: Report,
  name: string,
  part: Part,
  ownOf: (script: ScriptName) => string,
): Map<ScriptName, string> {
  const additions = additionsFor(name, part);
  const asBytes = (lines: readonly string[] = []): string[] =>
    lines.map((line) => Buffer.from(line).toString("latin1"));
  const scripts = new Map<ScriptName, string>();
  for (const script of SCRIPT_NAMES.filter((one) => !isEmpty(additions[one]))) {
    const [own, { early, late }] = [ownOf(script), additions[script]];
    if (isShell(own)) {
      const joined = joinScripts(own, { early: asBytes(early), late: asBytes(late) });
      scripts.set(script, own === "" ? `#!/bin/sh\nset -e\n${joined}\n` : joined);
      continue;
    }
    const problem = `the ${script} must be a shell script, so that the lines for services, users and configuration can join it`;
    const isOnlyForUnits = isEmpty(additionsFor(name, { ...part, units: [] })[script]);
    if (script !== "preinst" || !isOnlyForUnits) throw new PackagingError(problem);
    report.warn(`${problem}; without them, an upgrade may not follow units that are added or dropped`);
  }
  return scripts;
}
