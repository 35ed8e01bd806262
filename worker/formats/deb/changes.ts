import type { FileContent } from "../../model/entry.ts";
import type { Request } from "../../runtime/request.ts";
import { formatFields } from "../../model/deb822.ts";
import { type ControlFields, oneLine } from "./control.ts";

type Digests = Readonly<Record<"md5" | "sha1" | "sha256", string>>;

/** The finished deb that a changes file describes. */
export interface DescribedDeb {
  readonly fields: ControlFields;
  readonly fileName: string;
  readonly size: number;
  readonly digests: Digests;
}

export interface Upload {
  readonly distribution: string;
  readonly urgency: string;
  /** Seconds since 1970, when the build is stamped. */
  readonly time?: number | undefined;
}

/** rules_pkg's text, which is not in the form that Debian's policy asks of a real date. */
const UNSTAMPED_DATE = "Thu Jan  1 00:00:00 1970";

export function checkUpload({ distribution, urgency, time }: Upload): Upload {
  return {
    distribution: oneLine("Distribution", distribution) || "unstable",
    urgency: oneLine("Urgency", urgency) || "medium",
    time,
  };
}

/** Each hash has a thread of its own. MD5 is the slowest, so it starts first. */
export async function digestsForChanges(request: Request, deb: FileContent): Promise<Digests> {
  const hash = (name: keyof Digests): Promise<string> => request.disk.hash(name, deb);
  const [md5, sha1, sha256] = await Promise.all([hash("md5"), hash("sha1"), hash("sha256")]);
  return { md5, sha1, sha256 };
}

/** The `.changes` file that upload tools read. The first deb speaks for all. */
export function formatChanges(debs: readonly DescribedDeb[], { distribution, urgency, time }: Upload): string {
  const deb = debs[0]!;
  const field = (name: string, { fields } = deb) => fields.get(name) ?? "";
  const place = (one: DescribedDeb) =>
    ["Section", "Priority"].map((name) => `${field(name, one).replace(/\s+/g, "-")} `).join("");
  const files = (hash: keyof Digests): string =>
    debs
      .map(
        (one) =>
          `\n ${one.digests[hash]} ${one.size} ${hash === "md5" ? place(one) : ""}${oneLine("The file name in a changes file", one.fileName)}`,
      )
      .join("");
  const name = field("Package");
  const date = time === undefined ? UNSTAMPED_DATE : new Date(time * 1000).toUTCString();
  return formatFields([
    ["Format", "1.8"],
    ["Date", date.replace("GMT", "+0000")],
    ["Source", [...deb.fields].find(([key]) => key.toLowerCase() === "source")?.[1] || name],
    ["Binary", debs.map((one) => field("Package", one)).join(" ")],
    ["Architecture", field("Architecture")],
    ["Version", field("Version")],
    ["Distribution", distribution],
    ["Urgency", urgency],
    ["Maintainer", field("Maintainer")],
    ["Changed-By", field("Maintainer")],
    ["Description", `\n ${name} - ${field("Description").split("\n", 1).join("")}`],
    [
      "Changes",
      `\n ${name} (${field("Version")}) ${distribution}; urgency=${urgency}\n Changes are tracked in revision control.`,
    ],
    ["Files", files("md5")],
    ["Checksums-Sha1", files("sha1")],
    ["Checksums-Sha256", files("sha256")],
  ]);
}

export function changesNameOf(debName: string): string {
  return `${debName.replace(/\.[ud]?deb$/, "")}.changes`;
}

/** A changes file whose lists of files have other names. */
export function renameInChanges(changes: string, rename: (name: string) => string): string {
  return changes.replace(/^((?:Files|Checksums-\w+):)((?:\n .*)*)/gm, (_, field: string, lines: string) => {
    const line = field === "Files:" ? /^((?: \S+){4} )(.+)/gm : /^((?: \S+){2} )(.+)/gm;
    return field + lines.replace(line, (__, start: string, name: string) => start + rename(name));
  });
}
