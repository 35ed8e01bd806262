// For pkg_user: tells the format which accounts to make, and gives their files the numbers that were chosen.
import { contentFrom, type Entry, ROOTS_OWN } from "../../model/entry.ts";
import { failure, quote } from "../../common/errors.ts";
import { undotted } from "../../common/paths.ts";
import { MAIN } from "../../formats/format.ts";
import { AccountFile, addAccounts } from "../../linux/account-files.ts";
import { type Account, accountsIn, isPlain, isSysusersFile, textOf } from "../../linux/accounts.ts";
import { isSystemDirectory } from "../../linux/system-directories.ts";
import { roleOf } from "../../model/roles.ts";
import type { Request } from "../../runtime/request.ts";
import type { Step } from "./step.ts";

type IdOf = (name: string) => number | undefined;

function withNumbers(entries: readonly Entry[], uidOf: IdOf, gidOf: IdOf): Entry[] {
  return entries.map((entry) => {
    const [uid, gid] = [uidOf(entry.user), gidOf(entry.group)];
    if ((uid ?? gid) === undefined) return entry;
    // In a plain tar a parent takes after its first entry, but /var must not go to a service.
    if (entry.implied && isSystemDirectory(undotted(entry.path))) return { ...entry, ...ROOTS_OWN };
    return { ...entry, uid: uid ?? entry.uid, gid: gid ?? entry.gid };
  });
}

/** A layer cannot add a line to a file of the base image, so the user must bring that file. */
function withAccountFiles(
  request: Request,
  entries: readonly Entry[],
  declaring: readonly Entry[],
): Entry[] | undefined {
  const [passwd, group] = ["etc/passwd", "etc/group"].map((wanted) =>
    entries.find(({ type, path }) => type === "file" && undotted(path) === wanted),
  );
  if (!passwd || !group) {
    for (const entry of declaring.filter((one) => roleOf(one, "account")?.lookup !== false)) {
      request.report.warn(
        `${entry.origin}: the image will not know the name ${quote(accountsIn(request, entry).find(({ kind }) => kind === "u")?.name ?? "")}. ` +
          "Add copies of the base image's /etc/passwd and /etc/group to srcs, and it is added to them. " +
          "If the image runs by number or runs systemd-sysusers, set lookup = False",
      );
    }
    return undefined;
  }
  const users = new AccountFile("/etc/passwd", textOf(request, passwd));
  const groups = new AccountFile("/etc/group", textOf(request, group));
  const accounts = declaring.flatMap((entry) => accountsIn(request, entry));
  try {
    addAccounts(users, groups, accounts);
  } catch (error) {
    throw failure(passwd.origin, error);
  }
  const edited = entries.map((entry) =>
    entry === passwd || entry === group
      ? { ...entry, content: contentFrom((entry === passwd ? users : groups).text) }
      : entry,
  );
  const names = new Set(accounts.flatMap((account) => [account.name, account.group]));
  const idIn =
    (file: AccountFile): IdOf =>
    (name) =>
      names.has(name) ? file.idOf(name) : undefined;
  return withNumbers(edited, idIn(users), idIn(groups));
}

function withDeclaredNumbers(entries: readonly Entry[], accounts: readonly Account[]): Entry[] {
  const uids = new Map(accounts.filter(({ kind }) => kind === "u").map(({ name, id }) => [name, id]));
  const gids = new Map(accounts.filter(({ group }) => group === undefined).map(({ name, id }) => [name, id]));
  return withNumbers(
    entries,
    (name) => uids.get(name),
    (name) => gids.get(name),
  );
}

export default ((parts, { request, format }) =>
  parts.map((part) => {
    if (part.name !== MAIN) return part;
    const { entries } = part;
    const declaring = entries.filter((entry) => roleOf(entry, "account"));
    const accountsOf = (files: readonly Entry[]): Account[] => files.flatMap((entry) => accountsIn(request, entry));
    // A package goes by names, and the number may be taken where it is installed.
    if (format.installs === "package") {
      const shipped = entries.filter((entry) => !entry.role && isSysusersFile(entry));
      return { ...part, accounts: [...accountsOf(declaring), ...accountsOf(shipped).filter(isPlain)] };
    }
    if (declaring.length === 0) return part;
    const named = format.installs === "layer" ? withAccountFiles(request, entries, declaring) : undefined;
    return { ...part, entries: named ?? withDeclaredNumbers(entries, accountsOf(declaring)) };
  })) satisfies Step;
