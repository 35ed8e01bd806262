// The name and the version of a Bazel module, from its MODULE.bazel.

export interface Module {
  readonly name: string;
  readonly version: string;
  readonly isOutOfReach?: true;
}

/** Stands for the file of a module that is on another machine than the action. */
export const OUT_OF_REACH = "# Out of reach\n";

/** An argument is a string, or a variable that holds one. */
export function parseModule(file: string): Module {
  if (file === OUT_OF_REACH) return { name: "", version: "", isOutOfReach: true };
  const text = file.replace(/("[^"\n]*"|'[^'\n]*')|#.*/g, "$1");
  const call = /^module\s*\(([^)]*)\)/m.exec(text)?.[1] ?? "";
  const valueIn = (within: string, name: string): string => {
    const [, string, variable] =
      new RegExp(`(?:^|,)\\s*${name}\\s*=\\s*(?:["'](.*?)["']|(\\w+))`, "m").exec(within) ?? [];
    return string ?? (variable && within === call ? valueIn(text, variable) : "");
  };
  return { name: valueIn(call, "name"), version: valueIn(call, "version") };
}
