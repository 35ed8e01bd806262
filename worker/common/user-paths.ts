// Paths as a user of this host writes them. Only on Windows do they differ from the names in a package.
import { win32 } from "node:path";

const ON_WINDOWS = process.platform === "win32";

/** With slashes, which Windows opens as well. Elsewhere a backslash is part of a name. */
export function withSlashes(path: string, onWindows = ON_WINDOWS): string {
  return onWindows ? path.replaceAll("\\", "/") : path;
}

/** The name to store for a path: with slashes, and without a drive or a network share. */
export function storedName(path: string, onWindows = ON_WINDOWS): string {
  if (!onWindows) return path;
  const plain = withSlashes(path, true).replace(/^\/\/[?.]\/(UNC\/)?/i, (_, isShare) => (isShare ? "//" : ""));
  return plain.slice(win32.parse(plain).root.length);
}
