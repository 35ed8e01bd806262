import type { CodecName } from "../../codecs/codec.ts";
import type { Entry, FileContent } from "../../model/entry.ts";
import { failure, PackagingError } from "../../common/errors.ts";
import type { Request } from "../../runtime/request.ts";
import { readForward } from "../../reading/forward-reader.ts";
import { MemberWalk } from "./members.ts";

export interface ReadTarOptions {
  /** An output's path. Scratch files lie beside it. Without one, contents have their sizes but must not be read. */
  readonly scratchBeside: string | undefined;
  /** What messages and origins call the archive, if not its path. */
  readonly name?: string | undefined;
}

export interface TarArchive {
  /** In the archive's order, repeats included. Names are verbatim but for a directory's last slash: `./` is `.`. */
  readonly entries: Entry[];
  readonly codec: CodecName;
  /** The archive without its compression. */
  readonly plain: FileContent;
  /** How many xz or bzip2 streams, or zstd or lz4 frames, the file has; 1 for other codecs. dpkg reads only one. */
  readonly streams: number;
  /** The type flag of every header, such as `x` and `g` for pax records and `S` for a sparse file. */
  readonly typeFlags: ReadonlySet<string>;
}

/** Lists a tar archive of any dialect and compression. Contents are ranges of files that last as long as the request. */
export async function readTar(
  request: Request,
  archive: string | FileContent,
  { scratchBeside, name }: ReadTarOptions,
): Promise<TarArchive> {
  const stored = typeof archive === "string" ? request.disk.measure(archive, request.disk.stat(archive)) : archive;
  const origin = name ?? stored.path;
  try {
    return await readForward(request, stored, scratchBeside, async (reader) => {
      const walk = new MemberWalk(request, reader, origin);
      const { entries, typeFlags, sparseFiles } = walk;
      await walk.run();
      const { plain, streams } = await reader.finish();
      if (sparseFiles.size > 0) {
        const { fillHoles } = await import("./sparse.ts");
        await fillHoles(request, reader, entries, sparseFiles, scratchBeside);
      }
      return { entries, codec: reader.codec, plain, streams, typeFlags };
    });
  } catch (error) {
    throw error instanceof PackagingError ? failure(`cannot read the archive ${origin}`, error) : error;
  }
}
