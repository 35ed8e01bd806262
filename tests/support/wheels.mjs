// Reads and installs wheels.
import { join } from "node:path";
import { saved } from "./actions.mjs";
import { newDirectory } from "./archives.mjs";
import { linesIn, run } from "./rpm.mjs";

/** A line of a manifest. */
export const textFile = (dest, text = "", more = {}) => ({ dest, src: saved(text), ...more });

export const link = (dest, target) => ({ type: "symlink", dest, target });

export const namesIn = ({ path }) => linesIn(run("unzip", ["-Z1", path]));

/** Without the `.dist-info` directory. */
export const filesIn = (wheel) => namesIn(wheel).filter((name) => !name.includes(".dist-info/"));

export const textIn = ({ path }, glob) => run("unzip", ["-p", path, glob]);

/** The values of a field of `METADATA` or `WHEEL`. */
export function fieldIn(wheel, name, file = "METADATA") {
  const [head] = textIn(wheel, `*.dist-info/${file}`).split("\n\n");
  return linesIn(head).flatMap((line) => (line.startsWith(`${name}: `) ? [line.slice(name.length + 2)] : []));
}

export const python = (args, options) => run("/usr/bin/python3", args, options);

/** Into a new virtual environment, with pip. Gives its `bin` directory. */
export function installed(...wheels) {
  const home = newDirectory();
  python(["-m", "venv", "--without-pip", home]);
  const flags = ["--quiet", "--no-index", "--no-deps", "--no-compile", "--root-user-action=ignore"];
  python(["-m", "pip", "--python", join(home, "bin/python"), "install", ...flags, ...wheels.map(({ path }) => path)]);
  return join(home, "bin");
}
