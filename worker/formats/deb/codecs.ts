import type { CodecName } from "../../codecs/codec.ts";

export const DEB_CODECS = ["gzip", "xz", "zstd", "none"] as const satisfies CodecName[];
export type DebCodec = (typeof DEB_CODECS)[number];
