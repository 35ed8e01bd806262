import { DEBUG, type Format } from "../format.ts";
import { zip } from "../zip/format.ts";
import type { WheelFields } from "./metadata.ts";

export const wheel: Format<WheelFields> = {
  compressions: ["deflated", "stored"],
  stores: { ownerNames: false, ownerIds: false, hardLinks: false, parents: false },
  ignoredRoles: ["unit", "account"],
  label: async (...args) => (await import("./label.ts")).labelOf(...args),
  async write(request, destination, part, fields, encoding) {
    if (part.role === DEBUG) return zip.write(request, destination, part, {}, encoding);
    return (await import("./writer.ts")).writeWheel(request, destination, part, fields, encoding);
  },
  read: (...args) => zip.read(...args),
};
