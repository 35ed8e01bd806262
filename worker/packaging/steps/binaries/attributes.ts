import type { Entry } from "../../../model/entry.ts";

/** Whether an entry asks for the step. */
export function isBinary({ role, attributes }: Entry): boolean {
  const asks = (name: string): boolean => (attributes[name] ?? "none") !== "none";
  return role?.kind === "program" || role?.kind === "library" || asks("strip") || asks("runpath");
}
