import { PackagingError, quote } from "./errors.ts";

/** In the order of their numbers in linux/capability.h. */
const NAMES = `chown dac_override dac_read_search fowner fsetid kill setgid setuid setpcap linux_immutable
  net_bind_service net_broadcast net_admin net_raw ipc_lock ipc_owner sys_module sys_rawio sys_chroot sys_ptrace
  sys_pacct sys_admin sys_boot sys_nice sys_resource sys_time sys_tty_config mknod lease audit_write audit_control
  setfcap mac_override mac_admin syslog wake_alarm block_suspend audit_read perfmon bpf checkpoint_restore`
  .split(/\s+/)
  .map((name) => `cap_${name}`);

const ALL = (1n << BigInt(NAMES.length)) - 1n;
const REVISION_2 = 0x02000000;
const CLAUSE = /^([^=+-]*)((?:=[eip]*|[+-][eip]+)(?:[+-][eip]+)*)$/;

/** Bit masks, in which bit n stands for capability n. */
export interface CapabilitySets {
  effective: bigint;
  inheritable: bigint;
  permitted: bigint;
}

const SET_LETTERS = [
  ["e", "effective"],
  ["i", "inheritable"],
  ["p", "permitted"],
] as const;

function invalid(text: string, cause: string): PackagingError {
  return new PackagingError(`invalid capabilities ${quote(text)}: ${cause}`);
}

function maskOf(name: string, text: string): bigint {
  if (name.toLowerCase() === "all") return ALL;
  const number = /^(0|[1-9]\d?)$/.test(name) ? Number(name) : NAMES.indexOf(name.toLowerCase());
  if (number < 0 || number > 63) throw invalid(text, `${quote(name)} is not a Linux capability`);
  return 1n << BigInt(number);
}

/** Reads the text that setcap takes, such as "cap_net_bind_service=+ep", and refuses what a file cannot carry. */
export function parseCapabilities(text: string): CapabilitySets {
  const sets: CapabilitySets = { effective: 0n, inheritable: 0n, permitted: 0n };
  for (const clause of text.replace(/^ +| +$/g, "").split(/ +/)) {
    const [, names, actions] = CLAUSE.exec(clause) ?? [];
    if (actions === undefined || (!names && !/^=[eip]*$/.test(actions))) {
      throw invalid(text, 'expected names, an operator and flags, as in "cap_net_bind_service=+ep"');
    }
    const mask = (names || "all").split(",").reduce((union, name) => union | maskOf(name, text), 0n);
    for (const action of actions.split(/(?=[+-])/)) {
      for (const [letter, set] of SET_LETTERS) {
        const isNamed = action.includes(letter);
        if (isNamed && action[0] !== "-") sets[set] |= mask;
        else if (isNamed || action[0] === "=") sets[set] &= ~mask;
      }
    }
  }
  // A file has one effective bit for all of its capabilities.
  if (sets.effective !== 0n && ((sets.permitted | sets.inheritable) & ~sets.effective) !== 0n) {
    throw invalid(text, 'either every capability of a file has the flag "e" or none has');
  }
  return sets;
}

/** The value of the extended attribute `security.capability`. */
export function encodeCapabilities(text: string): Buffer {
  const { effective, inheritable, permitted } = parseCapabilities(text);
  const bytes = Buffer.alloc(20);
  bytes.writeUInt32LE(REVISION_2 | (effective === 0n ? 0 : 1), 0);
  [permitted, inheritable, permitted >> 32n, inheritable >> 32n].forEach((word, index) => {
    bytes.writeUInt32LE(Number(BigInt.asUintN(32, word)), 4 + 4 * index);
  });
  return bytes;
}

/** The text for a value of `security.capability`, of revision 2 or 3. */
export function decodeCapabilities(bytes: Buffer): string {
  if (bytes.length !== 20 && bytes.length !== 24) throw new PackagingError("its security.capability is not valid");
  const isSet = (at: number, number: number): boolean =>
    (bytes.readUInt32LE(at + 8 * (number >> 5)) & (1 << (number & 31))) !== 0;
  const effective = isSet(0, 0) ? "e" : "";
  const namesByFlags = new Map<string, string[]>();
  for (let number = 0; number < 64; number++) {
    const flags = (isSet(8, number) ? "i" : "") + (isSet(4, number) ? "p" : "");
    if (flags) namesByFlags.set(flags, [...(namesByFlags.get(flags) ?? []), NAMES[number] ?? String(number)]);
  }
  return [...namesByFlags].map(([flags, names]) => `${names.join(",")}=${effective}${flags}`).join(" ") || "=";
}
