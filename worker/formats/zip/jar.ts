import type { Entry } from "../../model/entry.ts";

const MANIFEST = /^META-INF\/MANIFEST\.MF$/i;
const LEADING = [/^META-INF$/i, MANIFEST, /^META-INF\/(?:[^/]+\.(?:SF|RSA|DSA|EC)|SIG-[^/]+)$/i];

export function isJarName(path: string): boolean {
  return /\.[jwe]ar$/i.test(path);
}

/** Java's `JarInputStream` finds a manifest only at the start, and signatures only right after it. */
export function putManifestFirst<Item extends Entry>(entries: readonly Item[]): readonly Item[] {
  if (!entries.some(({ path }) => MANIFEST.test(path))) return entries;
  const leading = new Set(LEADING.flatMap((pattern) => entries.filter(({ path }) => pattern.test(path))));
  return [...leading, ...entries.filter((entry) => !leading.has(entry))];
}
