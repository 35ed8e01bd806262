import type { Format } from "../format.ts";
import { zip } from "../zip/format.ts";
import type { WheelFields } from "./metadata.ts";

export const wheel: Format<WheelFields> = {
  compressions: ["deflated", "stored"],
  stores: { ownerNames: false, ownerIds: false, hardLinks: false, parents: false },
  label: async (...args) => (await import("./label.ts")).labelOf(...args),
  write: async (...args) => (await import("./writer.ts")).writeWheel(...args),
  read: (...args) => zip.read(...args),
};
