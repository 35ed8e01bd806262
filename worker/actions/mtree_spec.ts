// Lists mapping targets. Bazel itself writes the lines of all other targets.
import * as v from "valibot";
import { PackagingError, quote } from "../common/errors.ts";
import { secondsSchema } from "../common/schema.ts";
import { writeMtree } from "../formats/mtree/writer.ts";
import { isBinary } from "../packaging/steps/binaries/attributes.ts";
import { lineOf } from "../plan/mtree/entries.ts";
import { defineAction } from "./shared/action.ts";
import { layoutFlags, loadLayout } from "./shared/layout.ts";
import { loadStamps } from "./shared/stamping.ts";

export default defineAction(
  { ...layoutFlags, first_lines: v.string(), mtime: secondsSchema, output: v.string() },
  async (flags, request) => {
    // As in tar.bzl, stamping leaves times alone.
    const stamps = { ...(await loadStamps(request, flags)), mtime: undefined };
    const entries = await loadLayout(request, flags, {
      parents: true,
      mtime: flags.mtime,
      stamps,
      members: { namesContents: true },
    });
    // A line names a file as it lies on the disk, so nothing may change the file's bytes.
    const changed = entries.find(
      (entry) => isBinary(entry) || entry.role?.kind === "document" || entry.attributes["mtime"] === "content",
    );
    if (changed)
      throw new PackagingError(
        `${changed.origin}: an mtree cannot change ${quote(changed.path)} as it asks; use pkg_tar`,
      );
    const output = request.outputs.create(flags.output);
    await request.disk.copy(request.disk.measure(flags.first_lines), output);
    await writeMtree(request, output, entries.map(lineOf));
  },
);
