import { PackagingError, quote } from "../../common/errors.ts";

export const FILE_FLAG = {
  config: 1,
  doc: 2,
  missingok: 8,
  noreplace: 16,
  ghost: 64,
  license: 128,
  readme: 256,
  artifact: 4096,
} as const;

const VERIFY = { filedigest: 1, size: 2, link: 4, user: 8, group: 16, mtime: 32, mode: 64, rdev: 128, caps: 256 };
const VERIFY_WORDS = new Map(Object.entries({ ...VERIFY, md5: VERIFY.filedigest, owner: VERIFY.user }));
const CONFIG_WORDS = new Map(Object.entries({ missingok: FILE_FLAG.missingok, noreplace: FILE_FLAG.noreplace }));
const { noreplace: _, ...FLAG_DIRECTIVES } = FILE_FLAG;
const PLAIN_DIRECTIVES = new Map(Object.entries({ ...FLAG_DIRECTIVES, licence: FILE_FLAG.license, dir: 0 }));

/** What `rpm_filetag` says about an entry. */
export interface FileTags {
  flags: number;
  /** What `rpm -V` checks. */
  verify: number;
  /** Languages, apart by "|". */
  language: string;
  capabilities: string;
  excluded: boolean;
}

/** Reads directives of a spec file's `%files` section, such as "%config(noreplace) %verify(not mtime)". */
export function parseFileTags(text: string): FileTags {
  const invalid = (cause: string) => new PackagingError(`invalid rpm_filetag ${quote(text)}: ${cause}`);
  const bitsOf = (words: readonly string[], known: ReadonlyMap<string, number>) =>
    words.reduce((bits, word) => {
      const bit = known.get(word);
      if (bit === undefined) throw invalid(`${quote(word)} is none of ${[...known.keys()].join(", ")}`);
      return bits | bit;
    }, 0);

  const tags: FileTags = { flags: 0, verify: ~0, language: "", capabilities: "", excluded: false };
  const directive = /%?([a-z]+)(?:\s*\(([^()]*)\))?\s*/y;
  const trimmed = text.trim();
  while (directive.lastIndex < trimmed.length) {
    const [, name = "", list] = directive.exec(trimmed) ?? [];
    if (name === "") throw invalid('expected directives such as "%doc" or "%config(noreplace)"');
    const words = list?.split(/[\s,]+/).filter(Boolean) ?? [];
    const plainFlag = list === undefined ? PLAIN_DIRECTIVES.get(name) : undefined;
    if (plainFlag !== undefined) tags.flags |= plainFlag;
    else if (name === "exclude" && list === undefined) tags.excluded = true;
    else if (name === "config") tags.flags |= FILE_FLAG.config | bitsOf(words, CONFIG_WORDS);
    else if (name === "caps" && list) tags.capabilities = list.trim();
    else if (name === "lang" && words.length > 0) tags.language = [...new Set(words)].sort().join("|");
    else if (name === "verify" && list !== undefined) {
      const named = words.filter((word) => word !== "not");
      tags.verify = named.length < words.length ? ~bitsOf(named, VERIFY_WORDS) : bitsOf(named, VERIFY_WORDS);
    } else if (name === "attr" || name === "defattr") {
      throw invalid("set mode, user and group with pkg_attributes instead");
    } else {
      const known = [...PLAIN_DIRECTIVES.keys(), "exclude", "config(...)", "verify(...)", "lang(...)", "caps(...)"];
      throw invalid(`expected one of ${known.map((each) => `%${each}`).join(", ")}`);
    }
  }
  // The package does not supply a ghost's content, so there is nothing to compare it with.
  if (tags.flags & FILE_FLAG.ghost) tags.verify &= ~(VERIFY.filedigest | VERIFY.size | VERIFY.link | VERIFY.mtime);
  tags.verify >>>= 0;
  return tags;
}

/** The text that `parseFileTags` would read these values from. */
export function formatFileTags({ flags, verify, language }: Pick<FileTags, "flags" | "verify" | "language">): string {
  const namesIn = (bits: number, known: Iterable<[string, number]>) =>
    [...known].filter(([, bit]) => bits & bit).map(([name]) => name);
  const options = flags & FILE_FLAG.config ? namesIn(flags, CONFIG_WORDS) : [];
  const unchecked = namesIn(~verify, Object.entries(VERIFY));
  return [
    ...namesIn(flags, Object.entries(FLAG_DIRECTIVES))
      .filter((name) => !options.includes(name))
      .map((name) => (name === "config" && options.length > 0 ? `%config(${options.join(", ")})` : `%${name}`)),
    ...(unchecked.length > 0 ? [`%verify(not ${unchecked.join(" ")})`] : []),
    ...(language === "" ? [] : [`%lang(${language.replaceAll("|", ",")})`]),
  ].join(" ");
}
