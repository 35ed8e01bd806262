// Adds accounts to the text of /etc/passwd and /etc/group, for an image in which no script runs.
import { PackagingError, quote } from "../common/errors.ts";
import { type Account, NO_LOGIN } from "./accounts.ts";

/** systemd-sysusers and useradd both count down from here. */
const LAST_SYSTEM_ID = 999;
const [ID, MEMBERS] = [2, 3];

export class AccountFile {
  readonly #name: string;
  readonly #rows: string[][];

  constructor(name: string, text: string) {
    this.#name = name;
    this.#rows = (text.replace(/^\uFEFF/, "").match(/[^\r\n]+/g) ?? []).map((line) => line.split(":"));
  }

  get text(): string {
    return this.#rows.map((row) => `${row.join(":")}\n`).join("");
  }

  idOf(name: string): number | undefined {
    const row = this.#rowOf(name);
    return row && Number(row[ID]);
  }

  /** Unless it is there. `rest` are the fields after the number. Gives the number. */
  add(name: string, wanted: number | undefined, rest: readonly string[]): number {
    const holderOf = (id: number): string | undefined => this.#rows.find((row) => row[ID] === `${id}`)?.[0];
    const known = this.idOf(name);
    let id = known ?? wanted ?? LAST_SYSTEM_ID;
    if (wanted !== undefined && (id !== wanted || (known === undefined && holderOf(id)))) {
      const holder = known === undefined ? holderOf(id)! : name;
      throw new PackagingError(
        `${quote(name)} asks for the number ${wanted}, but ${this.#name} has ${quote(holder)} as ${id}`,
      );
    }
    if (known !== undefined) return known;
    while (holderOf(id)) id--;
    this.#rows.push([name, "x", `${id}`, ...rest]);
    return id;
  }

  addMember(group: string, user: string): void {
    this.add(group, undefined, [""]);
    const row = this.#rowOf(group)!;
    row[MEMBERS] = [...new Set([...(row[MEMBERS]?.match(/[^,]+/g) ?? []), user])].join(",");
  }

  #rowOf(name: string): string[] | undefined {
    return this.#rows.find(([own]) => own === name);
  }
}

export function addAccounts(users: AccountFile, groups: AccountFile, accounts: readonly Account[]): void {
  // Those that ask for a number come first, so that no other takes it.
  for (const account of accounts.toSorted((a, b) => Number(a.id === undefined) - Number(b.id === undefined))) {
    const { kind, name, id, group, comment = name, home = "/", shell = NO_LOGIN } = account;
    if (kind === "m") groups.addMember(group!, name);
    else if (kind === "g") groups.add(name, id, [""]);
    else users.add(name, id, [`${groups.add(group ?? name, group ? undefined : id, [""])}`, comment, home, shell]);
  }
}
