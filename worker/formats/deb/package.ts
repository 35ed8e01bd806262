// A part as a Debian package: what its entries ask for joins the user's fields.
import { type Content, contentFrom, type Entry, isConfiguration, madeFile } from "../../common/entry.ts";
import { quote, UsageError } from "../../common/errors.ts";
import { gzipped } from "../../pipeline/stream.ts";
import type { Request } from "../../runtime/request.ts";
import { chosen, type Destination, type Encoding, type Part, type Written } from "../format.ts";
import type { Signature } from "../shared/info.ts";
import { DEB_CODECS } from "./codecs.ts";
import type { DebControl, DebMemberName } from "./types.ts";
import { writeDeb } from "./writer.ts";

export interface DebFields {
  readonly control: DebControl;
  readonly conffiles?: readonly string[] | undefined;
  readonly members?: { readonly [Name in DebMemberName]?: Content | string | Uint8Array | undefined } | undefined;
  /** The path of a tar that is the payload, in place of the entries. */
  readonly data?: string | undefined;
  /** The text of the changelog that is installed. */
  readonly changelog?: string | undefined;
  /** The time of the ar members and control members. 0 by default. */
  readonly mtime?: number | undefined;
  /** Of the directories that are added. By default that of the entry that needs one. */
  readonly parentsMtime?: number | undefined;
  readonly signature?: Signature | undefined;
}

async function withChangelog(
  request: Request,
  entries: readonly Entry[],
  fields: DebFields,
): Promise<readonly Entry[]> {
  if (!fields.changelog) return entries;
  const path = `usr/share/doc/${fields.control.package}/changelog.Debian.gz`;
  const twin = entries.find((entry) => entry.path === path);
  if (twin) throw new UsageError(`${quote(path)} comes from both the changelog and ${twin.origin}`);
  const content = await gzipped(request, contentFrom(fields.changelog));
  return [...entries, madeFile(path, content, fields.mtime ?? 0, "the changelog")];
}

export async function writePackage(
  request: Request,
  destination: Destination,
  part: Part,
  fields: DebFields,
  encoding: Encoding,
): Promise<Written> {
  const { control, data, mtime, parentsMtime, signature } = fields;
  if (part.entries.some(({ path }) => path === "DEBIAN/control")) {
    request.report.warn(
      "DEBIAN/ is installed like any directory: exclude it, and give its fields and scripts as flags",
    );
  }
  const entries = await withChangelog(request, part.entries, fields);
  const members = Object.fromEntries(
    Object.entries(fields.members ?? {}).map(([name, given]) => [
      name,
      typeof given === "string" || given instanceof Uint8Array ? contentFrom(given) : given,
    ]),
  );
  const conffiles = [...(fields.conffiles ?? []), ...entries.filter(isConfiguration).map(({ path }) => `/${path}`)];
  const compression = { codec: chosen(encoding, DEB_CODECS), level: encoding.level };
  const payload = { ...(data === undefined ? { entries, parentsMtime } : { tar: data }), ...compression };
  let written: Written["fields"];
  await destination.write(async (output) => {
    written = await writeDeb(request, output, { control, conffiles, members, payload, mtime });
    if (signature) await (await import("./sign.ts")).signDeb(request, output, signature, mtime ?? 0);
  });
  return { entries: part.entries, fields: written };
}
