// A part as files in a directory that may be in use.
import { PackagingError, quote } from "../../common/errors.ts";
import type { Writer } from "../format.ts";
import { Accounts } from "./owners.ts";
import { mergeIntoDirectory } from "./writer.ts";

export const directory: Writer<{ readonly wipe?: boolean | undefined }> = {
  stores: { ownerNames: true, ownerIds: true, hardLinks: true, parents: true },
  async write(request, destination, { entries }, { wipe }) {
    const accounts = new Accounts();
    const items = entries.map((entry) => {
      const { type, path, origin, content, target, mode, mtime } = entry;
      if (entry.device || type === "fifo") {
        throw new PackagingError(
          `${origin}: ${quote(path)} is a device or a pipe, which cannot be installed; exclude it`,
        );
      }
      return { type, path, origin, content, target, mode, mtime, owner: accounts.ownerOf(entry) };
    });
    await mergeIntoDirectory(request, destination.path, items, { wipe });
    return { entries };
  },
};
