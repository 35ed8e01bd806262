// What the scriptlets must do for a package's units, accounts, configuration and libraries, and how that joins the user's own.
import { PackagingError } from "../../common/errors.ts";
import type { Report } from "../../runtime/report.ts";
import type { Part } from "../format.ts";
import { commandsToMake } from "../../linux/accounts.ts";
import { commandsToApply, MOVE_FUNCTIONS, movesOf, onMoves } from "../../linux/configuration.ts";
import { type Addition, isolated, joinScripts, shellWord, when } from "../../linux/shell.ts";
import { unitFunctions } from "../../linux/unit-functions.ts";
import { rpmFunctions } from "./script-functions.ts";
import type { RpmMetadata, Scriptlet } from "./types.ts";

/** What `%sysusers_create_compat` leaves in a scriptlet, until the package's files are known. */
export const USERS_MARK = ": make the users of sysusers.d";

// A scriptlet's argument is the number of versions of the package that will be left.
const [IS_FIRST, IS_REMOVAL] = ['[ "$1" -eq 1 ]', '[ "$1" -eq 0 ]'];
const [HAS_OLDER, HAS_NEWER] = ['[ "$1" -gt 1 ]', '[ "$1" -gt 0 ]'];

export const SCRIPT_NAMES = ["pre", "post", "preun", "postun", "posttrans"] as const;
type ScriptName = (typeof SCRIPT_NAMES)[number];

export function canJoin({ script, interpreter }: Scriptlet): boolean {
  if (interpreter?.[0] === "<lua>") return false;
  return !script || !interpreter || interpreter.some((word) => /(?:^|\/)(?:ba|da|a|k|z)?sh$/.test(word));
}

/** An upgrade is finished in %posttrans, after the old version's scriptlets. If that is taken, %post must do. */
export function additionsFor(
  { name, obsoletes = [] }: RpmMetadata,
  { units = [], accounts = [], entries }: Part,
  hasLibrary: boolean,
  isFree: (name: ScriptName) => boolean,
): Record<ScriptName, Addition> {
  const hasPosttrans = isFree("posttrans");
  // A package that this one obsoletes is still there in %post, with its files and its running units.
  const mayReplace = hasPosttrans && obsoletes.length > 0;
  const moves = movesOf(entries);
  const library = [...rpmFunctions(name), ...unitFunctions(units, entries), ...MOVE_FUNCTIONS];
  const block = (...lines: string[][]): string[] => isolated(lines.flat(), library);
  const forUnits = (...lines: string[]): string[] => (units.length > 0 ? lines : []);
  const ldconfig = hasLibrary ? ["if [ -x /sbin/ldconfig ]; then /sbin/ldconfig || true; fi"] : [];
  const applying = units.length + accounts.length > 0 ? commandsToApply(entries) : [];
  const finishing = forUnits('read_notes && has "$incoming" yes && finish_units');
  // Without notes this is a first installation, unless our %pre could not run. The old version then restarts the units.
  const installing = when(`! read_notes && ${IS_FIRST}`, forUnits("finish_units"));
  return {
    pre: {
      early: [...commandsToMake(accounts), ...block(forUnits(`prepare_units "$1"${mayReplace ? " replacing" : ""}`))],
    },
    post: {
      early: [
        ...ldconfig,
        ...block(
          forUnits("stop_dropped"),
          when(HAS_OLDER, onMoves("start_move", moves)),
          when(IS_FIRST, mayReplace ? onMoves("watch_move", moves) : []),
          applying,
        ),
      ],
      late: block(installing, hasPosttrans ? [] : finishing),
    },
    preun: {
      early: block(
        when(IS_REMOVAL, forUnits("! has_systemd || control stop $pkg_units")),
        when(HAS_NEWER, onMoves("move_back", moves)),
      ),
    },
    postun: {
      early: [
        ...ldconfig,
        ...block(
          when(IS_REMOVAL, forUnits("unlink_units $(gone_of $pkg_units)", 'rm -f "$notes"', "reload_units")),
          when(HAS_NEWER, forUnits("leave_units")),
        ),
      ],
    },
    posttrans: hasPosttrans
      ? { early: block(onMoves("finish_move", moves)), late: block(finishing, forUnits('rm -f "$notes"')) }
      : {},
  };
}

/** `isVital` is false if the package works without the addition, as long as no unit is added, dropped or renamed. */
export function withAddition(
  report: Report,
  name: ScriptName,
  own: Scriptlet,
  addition: Addition,
  isVital: boolean,
): Scriptlet {
  if (canJoin(own)) {
    if (own.script) return { ...own, script: joinScripts(own.script, addition) };
    return {
      script: [own.interpreter?.map(shellWord).join(" "), joinScripts("", addition)].filter(Boolean).join("\n"),
    };
  }
  const problem = `the ${name} scriptlet must be a shell script, so that the lines for services, users and configuration can join it`;
  if (isVital) throw new PackagingError(problem);
  report.warn(`${problem}; without them, an upgrade may not follow units that are added or dropped`);
  return own;
}
