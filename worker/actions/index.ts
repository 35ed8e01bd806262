import { UsageError, causeOf, failure, quote } from "../common/errors.ts";
import type { Action } from "./action.ts";

/** How Node and the bundle say that there is no such file. */
const NOT_FOUND = /^(?:Cannot find module|Module not found in bundle).*\.ts\b/;

async function importAction(name: string): Promise<Action | undefined> {
  try {
    return ((await import(`./${name}.ts`)) as { default?: Action }).default;
  } catch (error) {
    if (NOT_FOUND.test(causeOf(error))) return undefined;
    throw failure(`cannot load the action ${name}`, error);
  }
}

export async function loadAction(name: string): Promise<Action> {
  const action = /^\w{1,64}$/.test(name) ? await importAction(name) : undefined;
  if (!action) throw new UsageError(`unknown action ${quote(name)}`);
  return action;
}
