import type { Entry } from "../../model/entry.ts";
import { failure } from "../../common/errors.ts";
import { runInBatches } from "../../runtime/batches.ts";
import type { Request } from "../../runtime/request.ts";
import type { ZipEntry } from "./methods.ts";
import { weightOfPacked } from "./unpack.ts";
import unpackTask, { type ScratchMember } from "./unpack.task.ts";

/** Unpacks a zip's members on the pool into one scratch file, so that any format can take their content. */
export async function unpackToScratch(
  request: Request,
  members: readonly (ZipEntry & { readonly dosTime?: number })[],
  scratchBeside: string,
): Promise<Entry[]> {
  const output = request.outputs.createScratch(scratchBeside);
  output.close();
  const scratch = output.content();
  const placed: ScratchMember[] = [];
  let size = 0;
  const entries = members.map((member): Entry => {
    const { packing, dosTime: _time, utf8Flag: _flag, ...entry } = member;
    if (!packing) return entry;
    const offset = size;
    size += packing.rawSize;
    placed.push({ path: entry.path, content: entry.content, packing, offset });
    return { ...entry, content: size > offset ? { ...scratch, offset, size: packing.rawSize } : undefined };
  });
  try {
    await runInBatches(request, unpackTask, placed, {
      weightOf: (member: ScratchMember) => weightOfPacked(member),
      inputOf: (batch) => ({ root: request.disk.root, scratch: scratch.path, members: batch }),
    });
  } catch (error) {
    throw failure(`cannot read the zip ${members[0]!.origin}`, error);
  }
  return entries;
}
