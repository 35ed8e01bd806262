// systemd's units, as far as installing them goes.

export const UNIT_DIRECTORY = "usr/lib/systemd/system";

export interface Unit {
  readonly name: string;
  /** The links that enabling it makes, below /etc/systemd/system. None if it is not to be enabled. */
  readonly links: readonly string[];
  readonly start: boolean;
  readonly restart: boolean;
}

export function isTemplate(name: string): boolean {
  return name.includes("@.");
}

/** What systemctl calls it, or all instances of a template. */
export function runningName({ name }: Unit): string {
  return name.replace("@.", "@*.");
}

/** What its `[Install]` section asks for. */
export function linksOf(name: string, text: string): string[] {
  const values = new Map<string, string[]>();
  let section = "";
  for (const line of text.replace(/\\\r?\n/g, " ").split("\n")) {
    section = /^\s*\[(.*)\]\s*$/.exec(line)?.[1] ?? section;
    const [, key, value = ""] = (section === "Install" && /^\s*(\w+)\s*=(.*)/.exec(line)) || [];
    const words = value.match(/\S+/g);
    // An empty value forgets the earlier ones.
    if (key) values.set(key, words ? [...(values.get(key) ?? []), ...words] : []);
  }
  const instance = values.get("DefaultInstance")?.at(-1);
  if (isTemplate(name) && !instance) return [];
  const linked = name.replace("@.", `@${instance}.`);
  const below = (key: string, suffix: string): string[] =>
    (values.get(key) ?? []).map((target) => `${target}.${suffix}/${linked}`);
  return [...below("WantedBy", "wants"), ...below("RequiredBy", "requires"), ...(values.get("Alias") ?? [])];
}
