// Numbers that fit their field, but are surely in another unit or base than it.

/** The year 5138 in seconds, and 1973 in milliseconds. */
const MOST_SECONDS = 1e11;

export function timeSlip(time: number): string | undefined {
  if (Math.abs(time) < MOST_SECONDS) return undefined;
  return `${time} seconds since 1970 is thousands of years away; for milliseconds, give ${Math.floor(time / 1000)}`;
}

/** The owner reads, nobody may do more than the owner or others more than the group, and who writes may read. */
function isUsualMode(mode: number): boolean {
  const [owner, group, others] = [(mode >> 6) & 7, (mode >> 3) & 7, mode & 7];
  const writesBlindly = [owner, group, others].some((bits) => (bits & 6) === 2);
  return mode <= 0o7777 && owner >= 4 && (group & ~owner) === 0 && (others & ~group) === 0 && !writesBlindly;
}

/** `spell` writes octal digits as the user's language does. */
export function modeSlip(mode: number, spell: (digits: string) => string): string | undefined {
  const digits = String(mode);
  if (!/^[0-7]{3,4}$/.test(digits) || isUsualMode(mode) || !isUsualMode(Number.parseInt(digits, 8))) return undefined;
  return `${digits} is decimal, and means ${spell(mode.toString(8))}; write ${spell(digits)}`;
}
