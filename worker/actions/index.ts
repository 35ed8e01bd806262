import { UsageError, quote } from "../common/errors.ts";
import type { Action } from "./action.ts";

export async function loadAction(name: string): Promise<Action> {
  try {
    return ((await import(`./${name}.ts`)) as { default: Action }).default;
  } catch (error) {
    throw new UsageError(`unknown action ${quote(name)}: ${String(error)}`);
  }
}
