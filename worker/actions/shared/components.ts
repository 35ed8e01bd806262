// The flags of `component_flags` in rules/private/release/components.bzl.
import * as v from "valibot";
import { Components } from "../../release/components.ts";
import { readDeclarations } from "../../release/declarations.ts";
import { readLines } from "../../runtime/lines.ts";
import type { Request } from "../../runtime/request.ts";
import type { Flags } from "./action.ts";

export const componentFlags = { home: v.string(), declarations: v.string(), graph: v.string(), owners: v.string() };

export function readComponents(request: Request, flags: Flags<typeof componentFlags>): Components {
  const declarations = readDeclarations(request.disk, readLines(request, flags.declarations));
  return new Components(readLines(request, flags.graph), declarations, flags.home);
}
