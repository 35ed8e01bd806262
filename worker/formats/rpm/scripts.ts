// What the scriptlets must do for a package's units, accounts and libraries, and how that joins the user's own.
import { PackagingError } from "../../common/errors.ts";
import { parentOf } from "../../common/paths.ts";
import { type Account, commandsToMake } from "../../linux/accounts.ts";
import { joinScripts, onEach, shellWord, when } from "../../linux/shell.ts";
import { runningName, type Unit, UNIT_DIRECTORY } from "../../linux/units.ts";
import type { Scriptlet } from "./types.ts";

/** What `%sysusers_create_compat` leaves in a scriptlet, until the package's files are known. */
export const USERS_MARK = ": make the users of sysusers.d";

// A scriptlet's argument is the number of versions of the package that will be left.
const [IS_FIRST, IS_REMOVAL, IS_UPGRADE] = ['[ "$1" -eq 1 ]', '[ "$1" -eq 0 ]', '[ "$1" -ge 1 ]'];
const IS_RUNNING = "[ -d /run/systemd/system ]";
const RELOAD = "systemctl daemon-reload >/dev/null || true";

export type Additions = Record<"pre" | "post" | "preun" | "postun", string[]>;

/** In an image that is being built, systemd may come later or never. The links are then made by hand. */
function switching(verb: "enable" | "disable", units: readonly Unit[]): string[] {
  const enabled = units.filter(({ links }) => verb === "disable" || links.length > 0);
  const byHand = enabled.flatMap(({ name, links }) =>
    links.map((link) => {
      const path = `/etc/systemd/system/${link}`;
      const making = `mkdir -p ${shellWord(parentOf(path))} && ln -s ${shellWord(`/${UNIT_DIRECTORY}/${name}`)} ${shellWord(path)} || true`;
      return verb === "enable" ? making : `unlink ${shellWord(path)} 2>/dev/null || true`;
    }),
  );
  const hasSystemctl = "command -v systemctl >/dev/null";
  return [
    ...when(
      hasSystemctl,
      onEach(
        `systemctl --quiet --no-reload ${verb}`,
        enabled.map(({ name }) => name),
      ),
    ),
    ...when(`! ${hasSystemctl}`, byHand),
  ];
}

export function additionsFor(units: readonly Unit[], accounts: readonly Account[], hasLibrary: boolean): Additions {
  const systemctl = (verb: string, test: (unit: Unit) => unknown): string[] =>
    onEach(`systemctl ${verb}`, units.filter(test).map(runningName));
  const ldconfig = hasLibrary ? ["if [ -x /sbin/ldconfig ]; then /sbin/ldconfig || true; fi"] : [];
  const ifRunning = (lines: string[]): string[] => when(IS_RUNNING, units.length > 0 ? lines : []);
  return {
    pre: commandsToMake(accounts),
    post: [
      ...ldconfig,
      ...when(IS_FIRST, [
        ...switching("enable", units),
        ...ifRunning([RELOAD, ...systemctl("start", ({ start }) => start)]),
      ]),
    ],
    preun: when(IS_REMOVAL, [...ifRunning(systemctl("stop", () => true)), ...switching("disable", units)]),
    postun: [
      ...ldconfig,
      ...ifRunning([
        RELOAD,
        ...when(
          IS_UPGRADE,
          systemctl("try-restart", ({ restart }) => restart),
        ),
      ]),
    ],
  };
}

export function withAdditions(name: keyof Additions, own: Scriptlet, lines: readonly string[]): Scriptlet {
  const ours = lines.join("\n");
  if (!own.script) return { script: own.interpreter ? `${own.interpreter.map(shellWord).join(" ")}\n${ours}` : ours };
  if (own.interpreter && !own.interpreter.some((word) => /(?:^|\/)(?:ba|da|a|k|z)?sh$/.test(word))) {
    throw new PackagingError(
      `the ${name} scriptlet must be a shell script, so that the lines for services and users can join it`,
    );
  }
  return { ...own, script: joinScripts(own.script, ours, name === "post") };
}
