import { CODEC_NAMES } from "../../codecs/index.ts";
import { chosen, type Format } from "../format.ts";
import type { TarOptions } from "./writer.ts";

export type TarFields = Pick<TarOptions, "label" | "compressor" | "format" | "recordBytes">;

export const tar: Format<TarFields> = {
  compressions: CODEC_NAMES,
  stores: { ownerNames: true, ownerIds: true, hardLinks: true, parents: true },
  isVerbatim: true,
  merge: async (...args) => (await import("./merge.ts")).mergeTars(...args),
  async write(request, destination, { entries }, fields, encoding) {
    const { writeTar } = await import("./writer.ts");
    const compression = { codec: chosen(encoding, CODEC_NAMES) ?? "none", level: encoding.level };
    const written = await destination.stream((sink) => writeTar(request, sink, entries, { ...fields, compression }));
    return { entries, programs: written?.programs };
  },
  async read(request, path, { name, scratchBeside, headersOnly }) {
    const { readTar } = await import("./reader.ts");
    return readTar(request, path, { name, scratchBeside: headersOnly ? undefined : scratchBeside });
  },
};
