// Copies a package into a directory, under the name that another action has written to a file.
import * as v from "valibot";
import { writeChecksum } from "./shared/stamping.ts";
import { defineAction, off } from "./shared/action.ts";

export default defineAction(
  { input: v.string(), name_file: v.string(), output: v.string(), with_checksum: off },
  async (flags, request) => {
    const [name, content] = [request.disk.readText(flags.name_file), request.disk.measure(flags.input)];
    request.outputs.createDirectory(flags.output);
    await request.disk.copy(content, request.outputs.create(`${flags.output}/${name}`));
    if (flags.with_checksum) await writeChecksum(request, flags.output, name, content);
  },
);
