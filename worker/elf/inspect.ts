import type { Entry } from "../model/entry.ts";
import { runInBatches } from "../runtime/batches.ts";
import type { Request } from "../runtime/request.ts";
import inspectTask, { type InspectInput, type Inspection } from "./inspect.task.ts";

export type { Inspection };

/** Opening a file costs about as much as reading this many bytes. */
const FILE_WEIGHT = 8192;

/** The programs, libraries and scripts among `entries`, in their order. */
export async function inspectAll(
  request: Request,
  entries: readonly Entry[],
  wants?: InspectInput["wants"],
): Promise<Map<Entry, Inspection>> {
  const files = entries.filter(({ content }) => content?.size);
  const batches = await runInBatches(request, inspectTask, files, {
    weightOf: () => FILE_WEIGHT,
    inputOf: (batch) => ({ root: request.disk.root, contents: batch.map(({ content }) => content!), wants }),
  });
  return new Map(batches.flat().flatMap((found, index) => (found ? [[files[index]!, found]] : [])));
}

export function librariesNeededBy({ linking }: Inspection): string[] {
  return linking?.needed.filter(([, version]) => version === "").map(([soname]) => soname) ?? [];
}
