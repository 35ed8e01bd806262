// entry_points.txt, with only what both pip and uv take.
import { PackagingError, quote } from "../../common/errors.ts";

export type EntryPoints = readonly (readonly [group: string, entries: readonly string[]])[];

const ENTRY_POINT =
  /^([^=[#;\s][^=\p{Cc}\u2028\u2029]*?) *=[ \t]*([\p{ID_Continue}.]+(?: *: *[\p{ID_Continue}.]+)? *(?:\[[\w .,-]*\])?)$/u;
/** Installers write a program for each of these, and read them more strictly. */
const SCRIPT_GROUPS = ["console_scripts", "gui_scripts"];
const DOTTED = String.raw`[\p{ID_Start}_]\p{ID_Continue}*(?:\.[\p{ID_Start}_]\p{ID_Continue}*)*`;
const FUNCTION = new RegExp(String.raw`^[\p{ID_Continue}.]+:${DOTTED} *(?:\[ *[\w-]+(?:, *\w+)* *\])?$`, "u");

/** Why a file in an environment's `bin` cannot have this name. */
export function faultOfCommand(name: string): string | undefined {
  if (/[/\\]|^\.\.?$/.test(name)) return "a command cannot lie in a directory";
  return /^(?:python(?:w|3|3\.\d+t?)?|pypy3?|graalpy)$/i.test(name)
    ? "it would replace the environment's Python"
    : undefined;
}

function faultOfScript(name: string, value: string): string | undefined {
  if (!FUNCTION.test(value)) return `it must name a function, as in "${name} = module:function"`;
  return /[#;]/.test(name) ? "its name cannot hold # or ;" : faultOfCommand(name);
}

export function formatEntryPoints(entryPoints: EntryPoints): string {
  const seen = new Map<string, string>();
  const sections = entryPoints.map(([group, entries]) => {
    if (!/^[\w.-]+$/.test(group)) throw new PackagingError(`${quote(group)} cannot name a group of entry points`);
    const isScript = SCRIPT_GROUPS.includes(group);
    const lines = entries.map((entry) => entry.trim());
    for (const line of lines) {
      const [, name, value = ""] = ENTRY_POINT.exec(line) ?? [];
      if (name === undefined) {
        throw new PackagingError(`${group}: ${quote(line)} is no entry point such as "name = module:function"`);
      }
      const fault = isScript && faultOfScript(name, value);
      if (fault) throw new PackagingError(`${group}: ${quote(line)} cannot be installed: ${fault}`);
      // Both kinds of script go into one directory.
      const key = `${isScript ? "" : group} ${name}`;
      if (seen.has(key)) throw new PackagingError(`${group}: ${quote(line)} has the name of ${quote(seen.get(key)!)}`);
      seen.set(key, line);
    }
    return [`[${group}]`, ...lines.toSorted()].join("\n");
  });
  return sections.join("\n\n");
}
