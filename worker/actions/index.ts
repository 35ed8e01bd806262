import { UsageError, quote } from "../common/errors.ts";
import type { Action } from "./shared/action.ts";

/** Each is loaded on first use, so that a one-shot run pays for one. */
const ACTIONS = new Map<string, () => Promise<{ default: Action }>>([
  ["contents", () => import("./contents.ts")],
  ["copy_to_directory", () => import("./copy_to_directory.ts")],
  ["deb", () => import("./deb.ts")],
  ["expand_template", () => import("./expand_template.ts")],
  ["filter_directory", () => import("./filter_directory.ts")],
  ["install", () => import("./install.ts")],
  ["layers", () => import("./layers.ts")],
  ["modules", () => import("./modules.ts")],
  ["mtree_mutate", () => import("./mtree_mutate.ts")],
  ["mtree_spec", () => import("./mtree_spec.ts")],
  ["mtree_stamp", () => import("./mtree_stamp.ts")],
  ["mtree_tar", () => import("./mtree_tar.ts")],
  ["notices", () => import("./notices.ts")],
  ["origins", async () => ({ default: (await import("./origins.ts")).originsAction(loadAction) })],
  ["release", () => import("./release.ts")],
  ["rename", () => import("./rename.ts")],
  ["rpm", () => import("./rpm.ts")],
  ["sbom", () => import("./sbom.ts")],
  ["sha256", () => import("./sha256.ts")],
  ["tar", () => import("./tar.ts")],
  ["tar2rpm", () => import("./tar2rpm.ts")],
  ["verify_archive", () => import("./verify_archive.ts")],
  ["wheel", () => import("./wheel.ts")],
  ["zip", () => import("./zip.ts")],
]);

export async function loadAction(name: string): Promise<Action> {
  const load = ACTIONS.get(name);
  if (!load) throw new UsageError(`unknown action ${quote(name)}`);
  return (await load()).default;
}
