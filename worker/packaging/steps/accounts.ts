// For pkg_user: tells the format which accounts to make, and gives their files the numbers that were chosen.
import { ROOTS_OWN } from "../../model/entry.ts";
import { undotted } from "../../common/paths.ts";
import { MAIN } from "../../formats/format.ts";
import { accountsIn } from "../../linux/accounts.ts";
import { isSystemDirectory } from "../../linux/system-directories.ts";
import type { Step } from "./step.ts";

export default ((parts, { request, format }) =>
  parts.map((part) => {
    if (part.role !== MAIN) return part;
    const accounts = part.entries
      .filter(({ role }) => role?.kind === "account")
      .flatMap((entry) => accountsIn(request, entry));
    // A package goes by names, and the number may be taken where it is installed.
    if (format.installs === "package") return { ...part, accounts };
    const uids = new Map(accounts.filter(({ kind }) => kind === "u").map(({ name, id }) => [name, id]));
    const gids = new Map(accounts.filter(({ group }) => group === undefined).map(({ name, id }) => [name, id]));
    const entries = part.entries.map((entry) => {
      const [uid, gid] = [uids.get(entry.user), gids.get(entry.group)];
      if ((uid ?? gid) === undefined) return entry;
      // In a plain tar a parent takes after its first entry, but /var must not go to a service.
      if (entry.implied && isSystemDirectory(undotted(entry.path))) return { ...entry, ...ROOTS_OWN };
      return { ...entry, uid: uid ?? entry.uid, gid: gid ?? entry.gid };
    });
    return { ...part, entries };
  })) satisfies Step;
