import type { CodecName, Compression } from "../../codecs/codec.ts";
import { ZSTD_SPEEDS } from "../../codecs/levels.ts";
import { PackagingError, quote } from "../../common/errors.ts";

/** How rpm names each codec in a payload string, and the feature that it needs to read it. */
const PAYLOADS: Partial<Record<CodecName, { io: string; feature?: readonly [string, string] }>> = {
  none: { io: "ufdio" },
  gzip: { io: "gzdio" },
  bzip2: { io: "bzdio", feature: ["PayloadIsBzip2", "3.0.5-1"] },
  xz: { io: "xzdio", feature: ["PayloadIsXz", "5.2-1"] },
  lzma: { io: "lzdio", feature: ["PayloadIsLzma", "4.4.2-1"] },
  zstd: { io: "zstdio", feature: ["PayloadIsZstd", "5.4.18-1"] },
};

export const RPM_CODECS = ["gzip", "zstd", "xz", "bzip2", "lzma", "none"] as const satisfies CodecName[];

export function featureOfCodec(codec: CodecName): readonly [string, string] | undefined {
  const payload = PAYLOADS[codec];
  if (payload === undefined) throw new PackagingError(`rpm cannot read a ${codec} payload`);
  return payload.feature;
}

/** Reads rpm's `%_binary_payload`, such as "w9.gzdio". Threads (`T`) and the long window (`L`) have no effect. */
export function parsePayloadString(text: string): Compression {
  const [, level, io] = /^w(\d*)(?:[TL]\d*)*\.(\w+)$/.exec(text) ?? [];
  const codec = RPM_CODECS.find((name) => PAYLOADS[name]?.io === io);
  if (codec === undefined) {
    const forms = "w9.gzdio, w19.zstdio, w6.xzdio, w6.lzdio, w9.bzdio or w.ufdio";
    throw new PackagingError(`invalid binary_payload_compression ${quote(text)}: expected a form like ${forms}`);
  }
  return { codec, level: level ? Number(level) : undefined };
}

const RPMPACK_GZIP_LEVEL = 9;

/** Go's numbers for gzip's usual level, and for Huffman coding alone. */
const GZIP_SPECIAL_LEVELS = new Map([
  [-1, 6],
  [-2, 1],
]);
const MAX_ZSTD_LEVEL = 22;

function rpmpackLevel(codec: CodecName, setting: string): number {
  const level = Number(setting);
  if (codec === "gzip") return GZIP_SPECIAL_LEVELS.get(level) ?? level;
  if (codec !== "zstd") return level;
  // rpmpack takes any number for the nearest of its speeds.
  return ZSTD_SPEEDS.get(setting.toLowerCase()) ?? Math.min(Math.max(level, 1), MAX_ZSTD_LEVEL);
}

/** Reads rpmpack's `-compressor`, such as "zstd:19". */
export function parseCompressor(text: string): Compression {
  const [, name, setting] = /^(\w*)(?::([+-]?\w*))?$/.exec(text) ?? [];
  const codec = RPM_CODECS.find((candidate) => candidate === (name === "" ? "gzip" : name));
  if (codec && !setting) return { codec, level: codec === "gzip" ? RPMPACK_GZIP_LEVEL : undefined };
  const level = codec && rpmpackLevel(codec, setting ?? "");
  if (codec && Number.isInteger(level)) return { codec, level };
  throw new PackagingError(
    `invalid compressor ${quote(text)}: expected one of ${RPM_CODECS.join(", ")}, with ":<level>" if wanted`,
  );
}
