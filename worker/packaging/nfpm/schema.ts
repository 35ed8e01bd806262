// The keys of nfpm.yaml.
import * as v from "valibot";
import { modeSlip } from "../../common/slips.ts";
import { quote } from "../../common/errors.ts";
import { secondsOfDate } from "../../common/dates.ts";
import { section } from "./yaml.ts";

/** The formats that nfpm writes and we do not. Their sections mean nothing to a deb or an rpm. */
export const OTHER_PACKAGERS = ["apk", "archlinux", "ipk", "msix", "srpm"] as const;

export const FILE_TAGS = {
  "": "",
  file: "",
  dir: "",
  symlink: "",
  tree: "",
  config: "%config",
  "config|noreplace": "%config(noreplace)",
  "config|missingok": "%config(missingok)",
  "config|tree": "%config",
  "config|noreplace|tree": "%config(noreplace)",
  "config|missingok|tree": "%config(missingok)",
  ghost: "%ghost",
  doc: "%doc",
  licence: "%license",
  license: "%license",
  readme: "%readme",
} as const;

const text = v.string();
const texts = v.array(text);

function oneOf<const Choices extends readonly string[]>(choices: Choices) {
  return v.picklist(choices, ({ received }) => `${received} is none of ${choices.filter(Boolean).join(", ")}`);
}

/** Text that `read` turns into a value, or else refuses with a sentence. */
function parsed<Value extends number | boolean>(read: (written: string) => Value | string) {
  return v.pipe(
    text,
    v.rawTransform(({ dataset, addIssue, NEVER }): Value => {
      const value = read(dataset.value);
      if (typeof value !== "string") return value;
      addIssue({ message: value });
      return NEVER;
    }),
  );
}

function readBits(written: string): number | string {
  const octal = /^0o?([0-7]*)$/.exec(written)?.[1];
  const bits = octal === undefined ? (/^\d+$/.test(written) ? Number(written) : NaN) : Number.parseInt(`0${octal}`, 8);
  const slip = octal === undefined ? modeSlip(bits, (digits) => `0${digits}`) : undefined;
  return slip ?? (bits <= 0o7777 ? bits : `expected octal such as 0755, not ${quote(written)}`);
}

const mode = parsed<number>(readBits);
const umask = parsed<number>((written) =>
  /^(?:22|27|77)$/.test(written) ? `${written} is decimal; write 0${written}` : readBits(written),
);
export const time = parsed<number>(
  (written) => secondsOfDate(written) ?? `expected a date such as 2024-05-31T12:00:00Z, not ${quote(written)}`,
);
const flag = parsed<boolean>((written) =>
  /^(?:true|false|y|yes|n|no|on|off)$/i.test(written)
    ? /^(?:t|y|on)/i.test(written)
    : `expected true or false, not ${quote(written)}`,
);

const content = section({
  src: text,
  dst: text,
  type: oneOf(Object.keys(FILE_TAGS) as (keyof typeof FILE_TAGS)[]),
  packager: oneOf(["", "deb", "rpm", ...OTHER_PACKAGERS, "termux.deb"]),
  file_info: section({ owner: text, group: text, mode, mtime: time, lang: text }),
  expand: flag,
  disown_subtree: texts,
});

export const TRIGGER_KEYS = [
  "interest",
  "interest_await",
  "interest_noawait",
  "activate",
  "activate_await",
  "activate_noawait",
] as const;

const others = v.entriesFromList(OTHER_PACKAGERS, v.unknown());

const overridable = {
  ...v.entriesFromList(["replaces", "provides", "depends", "recommends", "suggests", "conflicts"], texts),
  contents: v.array(content),
  umask,
  scripts: section(v.entriesFromList(["preinstall", "postinstall", "preremove", "postremove"], text)),
  rpm: section({
    ...v.entriesFromList(["arch", "buildhost", "group", "summary", "compression", "packager"], text),
    scripts: section({ pretrans: text, posttrans: text, verify: text }),
    requires: section({ post: texts }),
    signature: section({ key_file: text, key_id: text }),
    prefixes: texts,
  }),
  deb: section({
    ...v.entriesFromList(["arch", "arch_variant", "compression"], text),
    scripts: section({ rules: text, templates: text, config: text }),
    triggers: section(v.entriesFromList(TRIGGER_KEYS, texts)),
    breaks: texts,
    predepends: texts,
    fields: v.record(text, text),
    signature: section({
      key_file: text,
      key_id: text,
      signer: text,
      method: oneOf(["", "debsign", "dpkg-sig"]),
      type: oneOf(["", "origin", "maint", "archive", "builder"]),
    }),
  }),
  ...others,
};

export const configSchema = section({
  ...overridable,
  ...v.entriesFromList(["name", "arch", "platform", "epoch", "version", "release", "prerelease"], text),
  ...v.entriesFromList(["version_metadata", "section", "priority", "maintainer", "description", "vendor"], text),
  ...v.entriesFromList(["homepage", "license", "changelog"], text),
  version_schema: oneOf(["", "semver", "none"]),
  disable_globbing: flag,
  mtime: time,
  overrides: section({ deb: section(overridable), rpm: section(overridable), ...others }),
});

export type Config = v.InferOutput<typeof configSchema>;
export type NfpmContent = v.InferOutput<typeof content>;
