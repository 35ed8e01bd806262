import type { Content } from "../../model/entry.ts";
import { runInBatches } from "../../runtime/batches.ts";
import digestTask from "../../runtime/digest.task.ts";
import type { Request } from "../../runtime/request.ts";

/** Opening a file costs about as much as hashing this much. */
export const FILE_WEIGHT = 16 * 2 ** 10;

/** The SHA-256 of each. A file that this process has hashed before is not read. */
export async function hashAll(request: Request, contents: readonly Content[]): Promise<Map<Content, string>> {
  const hashes = new Map<Content, string>();
  for (const content of contents) {
    const digest = "path" in content && content.offset === undefined && request.memory.recall(content.path)?.digest;
    if (digest) hashes.set(content, digest);
  }
  const unknown = contents.filter((content) => !hashes.has(content));
  const batches = await runInBatches(request, digestTask, unknown, {
    weightOf: ({ size }) => FILE_WEIGHT + size,
    inputOf: (batch) => ({ root: request.disk.root, contents: batch, hash: "sha256" as const }),
  });
  batches.flat().forEach(({ whole }, index) => hashes.set(unknown[index]!, whole));
  return hashes;
}
