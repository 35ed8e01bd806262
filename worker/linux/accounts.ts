// System users and groups, as the lines of a sysusers.d file declare them.
import type { Entry } from "../model/entry.ts";
import { quote } from "../common/errors.ts";
import { undotted } from "../common/paths.ts";
import { readPart } from "../runtime/content.ts";
import type { Request } from "../runtime/request.ts";
import { shellWord } from "./shell.ts";

export interface Account {
  /** A user, a group, or a user's membership of a group. */
  readonly kind: "u" | "g" | "m";
  readonly name: string;
  readonly id: number | undefined;
  /** A user's own group, if it has another name or number. Or the group of a membership. */
  readonly group: string | undefined;
  readonly comment: string | undefined;
  readonly home: string | undefined;
  readonly shell: string | undefined;
  /** With single spaces between its words. */
  readonly line: string;
}

export const NO_LOGIN = "/usr/sbin/nologin";
const MAX_FILE_BYTES = 1 << 20;
/** Those of Debian's base-passwd and Fedora's setup. */
const BASE_NAMES = new Set(
  `root daemon bin sys sync games man lp mail news uucp proxy www-data backup list irc nobody nogroup adm tty disk kmem dialout
  fax voice cdrom floppy tape sudo audio dip operator src shadow utmp video sasl plugdev staff users wheel mem ftp lock`.split(
    /\s+/,
  ),
);

export function isSysusersFile({ type, path }: Entry): boolean {
  return type === "file" && path.endsWith(".conf") && /^\/?usr\/lib\/sysusers\.d\/[^/]+$/.test(undotted(path));
}

export function textOf(request: Request, { content }: Entry): string {
  return content ? readPart(request.disk.root, content, 0, MAX_FILE_BYTES).toString() : "";
}

/** Whether useradd can make it. A specifier, or a group that is given by its number, is left to systemd-sysusers. */
export function isPlain({ line, group = "" }: Account): boolean {
  return !line.includes("%") && !/^\d/.test(group);
}

export function accountsIn(request: Request, entry: Entry): Account[] {
  return textOf(request, entry)
    .split("\n")
    .flatMap((line): Account[] => {
      const words = line.match(/"[^"]*"|'[^']*'|\S+/g) ?? [];
      const [type, name, ids, comment, home, shell] = words.map(
        (word) => word.replace(/^(["'])(.*)\1$/, "$2").replace(/^-$/, "") || undefined,
      );
      const kind = (["u", "g", "m"] as const).find((one) => one === type?.replace(/!$/, ""));
      if (!kind || !name) return [];
      const [id = "", group] = kind === "m" ? ["", ids] : (ids ?? "").split(":");
      return [
        {
          kind,
          name,
          id: /^\d+$/.test(id) ? Number(id) : undefined,
          group,
          comment,
          home,
          shell,
          line: words.join(" "),
        },
      ];
    });
}

/** useradd's status for a name that is taken, in the files or in a directory service. */
const EXISTS = 9;

/** Lines of shell that make them, unless they exist. Where a number is taken, another will do. */
export function commandsToMake(accounts: readonly Account[], commonFlags = ""): string[] {
  const groupOf = ({ id, name }: Pick<Account, "id" | "name">): string =>
    `groupadd ${commonFlags}--system --force ${id === undefined ? "" : `--gid ${id} `}${shellWord(name)}`;
  const ofKind = (wanted: Account["kind"]): Account[] => accounts.filter(({ kind }) => kind === wanted);
  const users = ofKind("u").flatMap((user) => {
    const { name, id, group = name, comment = name, home = "/", shell = NO_LOGIN } = user;
    const settings = Object.entries({ gid: group, "home-dir": home, shell, comment }).map(
      ([flag, value]) => `--${flag} ${shellWord(value)}`,
    );
    const command = (number: string): string =>
      `useradd ${commonFlags}--system --no-create-home ${settings.join(" ")} ${number}${shellWord(name)}`;
    return [
      `${command(id === undefined ? "" : `--uid ${id} `)} 2>/dev/null || [ $? -eq ${EXISTS} ] ||`,
      `  ${command("")}`,
    ];
  });
  const members = ofKind("m").map(
    ({ name, group = "" }) => `usermod ${commonFlags}--append --groups ${shellWord(group)} ${shellWord(name)} || true`,
  );
  const declared = accounts.filter(({ group }) => group === undefined);
  // As systemd-sysusers does, a group that is only named is made too.
  const named = new Set(accounts.flatMap(({ group }) => (group && !/^\d/.test(group) ? group : [])));
  for (const { name } of declared) named.delete(name);
  const groups = [...declared, ...Array.from(named, (name) => ({ name, id: undefined }))];
  return [...groups.map(groupOf), ...users, ...members];
}

/** For a package that has no other way to make an owner before its files are unpacked. */
export function warnOfUnmadeOwner(
  request: Request,
  entries: readonly Entry[],
  accounts: readonly Account[] = [],
): void {
  const made = new Set(accounts.map(({ name }) => name));
  // Any other name has had a warning of its own.
  const isUnmade = (name: string): boolean =>
    name !== "" && !BASE_NAMES.has(name) && !made.has(name) && /^[A-Za-z_][\w.-]*\$?$/.test(name);
  const entry = entries.find(
    ({ user, uid, group, gid }) => (uid === 0 && isUnmade(user)) || (gid === 0 && isUnmade(group)),
  );
  if (!entry) return;
  const name = isUnmade(entry.user) ? entry.user : entry.group;
  request.report.warn(
    `${entry.origin}: ${quote(entry.path)} will belong to root where ${quote(name)} does not exist, and nothing in the ` +
      "package makes that owner; add a pkg_user, or a script that runs before the files are unpacked",
  );
}
