// Reads and installs wheels.
import fs from "node:fs";
import { basename, dirname, join } from "node:path";
import { saved } from "./actions.mjs";
import { newDirectory } from "./archives.mjs";
import { linesIn, run } from "./rpm.mjs";

let count = 0;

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

/**
 * Compiles a shared library from C, and gives its path. It needs the libraries of `needs`, which are paths too, and
 * looks for them as Bazel's outputs do.
 */
export function library(name, source, { needs = [], flags = [`-Wl,-soname,${name}`], compiler = "gcc" } = {}) {
  const path = join(newDirectory(), "_solib_k8", `_U${count++}`, name);
  fs.mkdirSync(dirname(path), { recursive: true });
  const links = needs.flatMap((one) => [
    `-L${dirname(one)}`,
    `-l:${basename(one)}`,
    `-Wl,-rpath,$ORIGIN/../_solib_k8/${basename(dirname(one))}`,
  ]);
  const kind = name.includes(".so") ? ["-shared", "-fPIC"] : [];
  run(compiler, [...kind, "-x", "c", "-", "-x", "none", "-o", path, ...flags, ...links], { input: source });
  return path;
}

/** The lines that the rule writes for the libraries in the runfiles of `deps`. */
export const offered = (...paths) => paths.map((src, index) => ({ dest: `.libraries/${index}/${basename(src)}`, src }));

/** What the function `value` gives in each of these libraries below site-packages, all loaded by one process. */
export function valuesOf(bin, ...paths) {
  const script = `import ctypes, os, sys, sysconfig
for path in sys.argv[1:]: print(ctypes.CDLL(os.path.join(sysconfig.get_path("platlib"), path)).value())`;
  return linesIn(run(join(bin, "python3"), ["-c", script, ...paths])).map(Number);
}
