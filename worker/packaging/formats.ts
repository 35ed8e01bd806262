// The table of formats. Every front end and reader goes by it, and loads a format when it first needs one.
import type { Format } from "../formats/format.ts";

export interface FormatRow {
  /** For the command line's overview. A format without one has no command. */
  readonly summary?: string;
  readonly extensions: readonly string[];
  /** Whether a codec's extension, such as `.gz`, names this format too. */
  readonly namesCodec?: boolean;
  /** How a file starts, in Latin-1. */
  readonly signatures: readonly string[];
  load(): Promise<Format>;
}

export const FORMATS = {
  tar: {
    summary: "Write a tar archive, compressed or not",
    extensions: ["tar"],
    namesCodec: true,
    signatures: [],
    load: async () => (await import("../formats/tar/format.ts")).tar,
  },
  zip: {
    summary: "Write a zip or a jar",
    extensions: "zip zipx jar war ear aar srcjar whl egg nupkg vsix xpi epub".split(" "),
    signatures: ["PK\x03\x04", "PK\x05\x06"],
    load: async () => (await import("../formats/zip/format.ts")).zip,
  },
  deb: {
    summary: "Write a Debian package, from flags or nfpm.yaml",
    extensions: ["deb", "udeb", "ddeb"],
    signatures: ["!<arch>\n"],
    load: async () => (await import("../formats/deb/format.ts")).deb,
  },
  rpm: {
    summary: "Write an rpm, from flags or nfpm.yaml",
    extensions: ["rpm"],
    signatures: ["\xed\xab\xee\xdb"],
    load: async () => (await import("../formats/rpm/format.ts")).rpm,
  },
  wheel: {
    summary: "Write a Python wheel",
    extensions: ["whl"],
    // It is read as the zip that it is.
    signatures: [],
    load: async () => (await import("../formats/wheel/format.ts")).wheel,
  },
} satisfies Record<string, FormatRow>;

export type FormatName = keyof typeof FORMATS;

export const FORMAT_ROWS = Object.entries(FORMATS) as [FormatName, FormatRow][];

export function loadFormat(name: FormatName): Promise<Format> {
  return FORMATS[name].load();
}
