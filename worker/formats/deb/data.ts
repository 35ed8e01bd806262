// The data member of a deb: written from entries, or taken from a tar.
import type { CodecName, Compression } from "../../codecs/codec.ts";
import { type Entry, type FileContent, type Programs, sizeOf } from "../../model/entry.ts";
import { quote } from "../../common/errors.ts";
import type { Sink } from "../../common/sink.ts";
import type { Request } from "../../runtime/request.ts";
import { writeCompressed } from "../../pipeline/stream.ts";
import { type DigestedTar, digestOwnTar } from "../tar/digests.ts";
import { readTar } from "../tar/reader.ts";
import { writeTar } from "../tar/writer.ts";
import { checkMemberSize } from "./ar.ts";
import { DEB_CODECS, type DebCodec } from "./codecs.ts";
import { arrangeForDpkg, formatMd5sums } from "./payload.ts";

interface PlannedPayload {
  readonly entries: readonly Entry[];
  /** Of the directories that are added. */
  readonly parentsMtime?: number | undefined;
}

export type DebPayload = (PlannedPayload | { readonly tar: string }) & {
  /** By default gzip for entries, and a tar keeps its own. */
  readonly codec?: DebCodec | undefined;
  readonly level?: number | undefined;
};

export interface DataMember {
  readonly name: string;
  readonly content: FileContent;
  /** As `arrangeForDpkg` names them. */
  readonly entries: readonly Entry[];
  readonly md5sums: string;
  readonly programs: Programs;
}

/** The codecs that dpkg reads. */
const MEMBER_NAMES: Readonly<Partial<Record<CodecName, string>>> = {
  none: "data.tar",
  gzip: "data.tar.gz",
  xz: "data.tar.xz",
  zstd: "data.tar.zst",
  bzip2: "data.tar.bz2",
  lzma: "data.tar.lzma",
};

/** The header types that dpkg reads: those of v7 and ustar, and GNU's long names. */
const DPKG_TYPE_FLAGS = new Set("\x000123456KL");
const DIRECTORY_FLAG = "5";

const NOWHERE: Sink = { write() {} };

/** The member comes last in the deb, but the control member before it holds its checksums, so it is made first. */
export async function prepareData(request: Request, payload: DebPayload, scratchBeside: string): Promise<DataMember> {
  if ("tar" in payload) return fromTar(request, payload, scratchBeside);
  const withXattrs = payload.entries.find((entry) => Object.keys(entry.pax ?? {}).length > 0);
  if (withXattrs) warnOfXattrs(request, withXattrs);
  const { entries } = await arrangeForDpkg(request, payload.entries, payload.parentsMtime);
  return fromEntries(request, entries, compressionOf(payload, "gzip"), scratchBeside);
}

function compressionOf({ codec, level }: DebPayload, fallback: DebCodec): Compression {
  return { codec: codec ?? fallback, level, singleFrame: true };
}

function warnOfXattrs(request: Request, { origin, path }: Entry): void {
  request.report.warn(`${origin}: a deb cannot hold the extended attributes of ${quote(path)}; set them in postinst`);
}

async function fromEntries(
  request: Request,
  entries: readonly Entry[],
  compression: Compression,
  scratchBeside: string,
): Promise<DataMember> {
  if (compression.codec === "none") {
    const contentBytes = entries.reduce((sum, entry) => sum + sizeOf(entry), 0);
    checkMemberSize("the payload", contentBytes);
  }
  const scratch = request.outputs.createScratch(scratchBeside);
  const { digests, programs } = await writeTar(request, withinLimit(scratch), entries, { compression, digest: "md5" });
  const md5sums = formatMd5sums(entries, digests);
  return { name: MEMBER_NAMES[compression.codec]!, content: scratch.content(), entries, md5sums, programs };
}

function headerProblem({ typeFlags, entries }: Pick<DigestedTar, "typeFlags" | "entries">): string | undefined {
  const foreignFlag = [...typeFlags].find((flag) => !DPKG_TYPE_FLAGS.has(flag));
  if (foreignFlag) return `dpkg refuses tar headers of type ${quote(foreignFlag)}`;
  const hasOldDirectories = !typeFlags.has(DIRECTORY_FLAG) && entries.some((entry) => entry.type === "dir");
  return hasOldDirectories ? "dpkg takes a directory that is marked only by its last slash for a file" : undefined;
}

/** A .tar.gz of `pkg_tar`'s that dpkg takes as it is needs no unpacking, and after an edit hardly any inflating. */
async function fromOwnTar(request: Request, file: FileContent, origin: string): Promise<DataMember | undefined> {
  const tar = await digestOwnTar(request, file, origin);
  if (tar === undefined || headerProblem(tar)) return undefined;
  const { entries, repaired } = await arrangeForDpkg(request, tar.entries);
  if (repaired) return undefined;
  const digests = entries.map(({ content }) => tar.md5s.get(content)!);
  return {
    name: MEMBER_NAMES.gzip!,
    content: file,
    entries,
    md5sums: formatMd5sums(entries, digests),
    programs: tar.programs,
  };
}

async function fromTar(
  request: Request,
  payload: Extract<DebPayload, { tar: string }>,
  scratchBeside: string,
): Promise<DataMember> {
  const given = request.disk.measure(payload.tar, request.disk.stat(payload.tar));
  if (payload.codec === undefined) checkMemberSize(payload.tar, given.size);
  // The tar is read for its checksums and again for its bytes. Nobody can save over a copy between the two.
  const copy = request.outputs.createScratch(scratchBeside);
  await request.disk.copy(given, copy);
  const file = copy.content();
  const own = (payload.codec ?? "gzip") === "gzip" ? await fromOwnTar(request, file, payload.tar) : undefined;
  if (own) return own;
  const tar = await readTar(request, file, { scratchBeside, name: payload.tar });
  const { entries, repaired } = await arrangeForDpkg(request, tar.entries);
  const compression = compressionOf(payload, DEB_CODECS.find((codec) => codec === tar.codec) ?? "gzip");

  const rewriteBecause = headerProblem(tar) ?? repaired;
  if (rewriteBecause) {
    request.report.trace(`rewriting ${payload.tar}: ${rewriteBecause}`);
    const withXattrs = tar.entries.find(({ pax }) => Object.keys(pax ?? {}).some((key) => key.includes(".xattr.")));
    if (withXattrs) warnOfXattrs(request, withXattrs);
    return fromEntries(request, entries, compression, scratchBeside);
  }

  // Only the digests are wanted. The tar writer already reads and hashes entries on the pool.
  const { digests, programs } = await writeTar(request, NOWHERE, entries, {
    compression: { codec: "none" },
    digest: "md5",
  });
  const md5sums = formatMd5sums(entries, digests);
  const name = (payload.codec ?? tar.codec) === tar.codec ? MEMBER_NAMES[tar.codec] : undefined;
  // dpkg stops after the first stream, and so would see a cut payload.
  if (name && tar.streams === 1) return { name, content: file, entries, md5sums, programs };

  request.report.trace(`recompressing ${payload.tar} as one ${compression.codec} stream`);
  const scratch = request.outputs.createScratch(scratchBeside);
  await writeCompressed(request, withinLimit(scratch), tar.plain, compression);
  return { name: MEMBER_NAMES[compression.codec]!, content: scratch.content(), entries, md5sums, programs };
}

/** Fails as soon as the member outgrows a deb, not after all of it is written. */
function withinLimit(output: Sink & { readonly size: number }): Sink {
  return {
    write(bytes) {
      checkMemberSize("the payload", output.size + bytes.length);
      output.write(bytes);
    },
  };
}
