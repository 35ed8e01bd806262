import { quote } from "../common/errors.ts";

const MAX_EPOCH = 2 ** 31 - 1;

/** Why dpkg would refuse `[epoch:]upstream[-revision]`, or undefined if it would not. */
export function versionProblem(version: string): string | undefined {
  const stray = /[^A-Za-z0-9.+~:-]/u.exec(version);
  if (stray) return `${quote(stray[0])} is not allowed, only letters, digits and . + ~ - :`;

  const colon = version.indexOf(":");
  const epoch = colon < 0 ? "0" : version.slice(0, colon);
  if (!/^\d+$/.test(epoch)) return "the epoch, before the colon, must be a number";
  if (Number(epoch) > MAX_EPOCH) return `the epoch is larger than ${MAX_EPOCH}`;

  const rest = version.slice(colon + 1);
  if (!/^\d/.test(rest)) return "it must start with a digit";

  const hyphen = rest.lastIndexOf("-");
  const revision = hyphen < 0 ? undefined : rest.slice(hyphen + 1);
  if (revision === "") return "the revision, after the last hyphen, is empty";
  if (revision?.includes(":")) return "the revision, after the last hyphen, holds a colon";
  return undefined;
}

/** Without its epoch and its revision. */
export function upstreamOf(version: string): string {
  return version.replace(/^\d+:|-[^-]*$/g, "");
}

/** A tilde sorts before the end, and letters before all else. */
function weightOf(character: string | undefined): number {
  if (character === undefined) return 0;
  return character === "~" ? -1 : character.charCodeAt(0) + (/[A-Za-z]/.test(character) ? 0 : 256);
}

function compareParts(a: string, b: string): number {
  const [left, right] = [a, b].map((text) => [...text.matchAll(/(\D*)(\d*)/g)]) as [
    RegExpExecArray[],
    RegExpExecArray[],
  ];
  for (let run = 0; run < Math.max(left.length, right.length); run++) {
    const [[, leftText = "", leftDigits = ""], [, rightText = "", rightDigits = ""]] = [
      left[run] ?? [],
      right[run] ?? [],
    ];
    for (let at = 0; at < Math.max(leftText.length, rightText.length); at++) {
      if (leftText[at] !== rightText[at]) return weightOf(leftText[at]) - weightOf(rightText[at]);
    }
    if (BigInt(leftDigits) !== BigInt(rightDigits)) return BigInt(leftDigits) < BigInt(rightDigits) ? -1 : 1;
  }
  return 0;
}

/** As dpkg sorts them. */
export function compareVersions(a: string, b: string): number {
  const [left, right] = [a, b].map((text) => /^(?:(\d+):)?(.*?)(?:-([^-]*))?$/s.exec(text)!.slice(1));
  return [0, 1, 2].reduce((order, part) => order || compareParts(left![part] ?? "", right![part] ?? ""), 0);
}
