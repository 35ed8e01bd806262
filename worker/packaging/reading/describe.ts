// How the commands spell an entry's metadata.
import type { Entry } from "../../model/entry.ts";
import { escapeControls, quoteWhole } from "../../common/errors.ts";

export function describeName({ type, path }: Entry): string {
  return printable(type === "dir" ? `${path}/` : path);
}

export function describeMode({ mode }: Entry): string {
  return mode.toString(8).padStart(4, "0");
}

/** Names stand beside the numbers, as in "0(root):0(root)". */
export function describeOwner({ uid, gid, user, group }: Entry): string {
  const one = (id: number, name: string) => (name === "" ? String(id) : `${id}(${name})`);
  return `${one(uid, user)}:${one(gid, group)}`;
}

export function describeTime({ mtime }: Entry): string {
  const date = new Date(mtime * 1000);
  return Number.isNaN(date.getTime()) ? String(mtime) : date.toISOString().replace(".000", "");
}

/** One JSON object that ends with a list, an item a line. It holds no character that could steer a terminal. */
export function formatJson(head: object, key: string, items: readonly unknown[]): string[] {
  const json = (value: unknown): string => escapeControls(JSON.stringify(value));
  const lines = items.map((item, index) => (index < items.length - 1 ? `${json(item)},` : json(item)));
  return [json({ ...head, [key]: [] }).slice(0, -"]}".length), ...lines, "]}"];
}

export function describeDevice({ device }: Entry): string | undefined {
  return device && `${device.major},${device.minor}`;
}

/** Exact up to 1 KiB, and rounded above. */
export function describeSize(bytes: number): string {
  const power = Math.min(Math.floor(Math.log2(Math.abs(bytes) || 1) / 10), 4);
  return power === 0 ? `${bytes} B` : `${(bytes / 1024 ** power).toFixed(1)} ${" KMGT"[power]}iB`;
}

/** Text from an archive, quoted if it holds a character that could break a line or steer the terminal. */
export function printable(text: string): string {
  return escapeControls(text) === text ? text : quoteWhole(text);
}
