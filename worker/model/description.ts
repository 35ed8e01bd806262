// What describes a package besides its files, in no format's words. Every front end fills one, and each format
// has one way from it to its own fields.
import { list, text, type Values } from "../common/options.ts";
import { type Architecture, findArchitecture } from "./architectures.ts";

/** As flags. The other spellings are those of fpm, nfpm, and each format's own tools. */
export const INFO_FIELDS = {
  name: { ...text(), short: "n" },
  version: text(),
  "normalize-version": { type: "boolean" },
  "auto-dependencies": { type: "boolean" },
  release: text("iteration"),
  epoch: text(),
  architecture: { ...text("arch"), short: "a" },
  maintainer: { ...text(), short: "m" },
  summary: text("rpm-summary"),
  description: text(),
  homepage: text("url"),
  license: text("licence"),
  vendor: text(),
  depends: { ...list("requires"), short: "d" },
  recommends: list("deb-recommends"),
  suggests: list("deb-suggests"),
  enhances: list(),
  conflicts: list(),
  provides: list(),
  replaces: list("obsoletes"),
  "config-files": list("config-file", "conffile", "conffiles"),
  preinst: text("before-install", "preinstall", "pre", "prein"),
  postinst: text("after-install", "postinstall", "post", "postin"),
  prerm: text("before-remove", "preremove", "preun"),
  postrm: text("after-remove", "postremove", "postun"),
  changelog: text("deb-changelog", "rpm-changelog"),
} as const;

export interface Signature {
  readonly keyFile: string;
  readonly keyId: string;
  readonly passphrase: string | undefined;
  /** The rest is a deb's. */
  readonly method?: string | undefined;
  readonly role?: string | undefined;
  readonly signer?: string | undefined;
}

/** One entry of a changelog. */
export interface Release {
  readonly version: string;
  /** Seconds since 1970. */
  readonly time: number;
  readonly author: string;
  /** Each is a line, and any further lines of the same change. */
  readonly notes: readonly string[];
  readonly distribution?: string | undefined;
  readonly urgency?: string | undefined;
}

/** A script is the path of its file. Empty text is the same as none. */
export interface Description extends Values<typeof INFO_FIELDS> {
  /** As the format names it, so that it is not translated. */
  readonly ownArchitecture?: string | undefined;
  readonly os?: string | undefined;
  /** A codec, with `:LEVEL` if wanted. */
  readonly compression?: string | undefined;
  /** In place of the file `changelog`. */
  readonly releases?: readonly Release[] | undefined;
  readonly signature?: Signature | undefined;
}

/** A summary is the first line of a description that lacks it. */
export function withSummary({ summary, description }: Description): { summary: string; description: string } {
  const long = description?.trim() || summary || "no description given";
  return { summary: summary || long.split("\n")[0]!, description: long };
}

/** `spell` picks the format's own name. One that no table knows stays as it is. */
export function architectureOf(info: Description, spell: (architecture: Architecture) => string): string {
  if (info.ownArchitecture) return info.ownArchitecture;
  const given = info.architecture?.trim() || "all";
  const found = findArchitecture(given);
  return found ? spell(found) : given;
}

const RELATION_FIELD = /depends|requires|recommends|suggests|enhances|supplements|conflicts|breaks|provides|replaces/;

/** A relation that names the version as it was given means the package's own, and so gets the new spelling too. */
export function withVersion<Info extends Description>(info: Info, given: string, version: string): Info {
  const respell = (item: string): string =>
    item.replace(/(?<=[<=>]\s*(?:\d+:)?)[^\s<=>(),|:]+(?![^\s(),|])/g, (named) =>
      named === given || (named.startsWith(`${given}-`) && /^\d+$/.test(named.slice(given.length + 1)))
        ? version + named.slice(given.length)
        : named,
    );
  const relations = Object.entries(info).flatMap(([name, items]: [string, unknown]) =>
    Array.isArray(items) && RELATION_FIELD.test(name) ? [[name, items.map(respell)]] : [],
  );
  return { ...info, ...Object.fromEntries(relations), version };
}

export function linesOfNotes({ notes }: Release, first: string, further: string): string[] {
  return notes.flatMap((note) => {
    const [subject = "", ...body] = note.split("\n");
    return [first + subject, ...body.filter((line) => line.trim() !== "").map((line) => further + line)];
  });
}
