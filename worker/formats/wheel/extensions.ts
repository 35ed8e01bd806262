// Extensions that a wheel's tags or paths would install where Python cannot load them.
import type { Entry } from "../../model/entry.ts";
import { quote } from "../../common/errors.ts";
import type { WheelFields } from "./metadata.ts";

/** Only the CPython that such a name stands for imports the file. */
const FOR_ONE_PYTHON = /\.(?:cpython-(\d+)([a-z]*)(?:-[^/.]+)?\.so|cp(\d+)(t?)-[^/.]+\.pyd)$/;

/** A warning, if the tags offer the wheel to a Python that its extensions are not for. */
export function faultOfPython(files: readonly Entry[], [pythons, abis]: WheelFields["tags"]): string | undefined {
  const named = files.flatMap((entry) => {
    const [version, flags] = FOR_ONE_PYTHON.exec(entry.path)?.slice(1).filter(Boolean) ?? [];
    return version ? [{ entry, python: `cp${version}`, abi: `cp${version}${flags ?? ""}` }] : [];
  });
  // A wheel may serve several Pythons, with a file for each.
  if (new Set(named.map(({ abi }) => abi)).size !== 1) return undefined;
  const { entry, python, abi } = named[0]!;
  // On Windows, a file's name lacks the "m" of old ABIs.
  if (pythons === python && ["none", abi, `${abi}m`].includes(abis)) return undefined;
  return (
    `${entry.origin}: only ${abi} imports ${quote(entry.path)}, but the wheel is for ${pythons}-${abis}; ` +
    `set python_tag = "${python}" and abi = "${abi}"`
  );
}

/** On Red Hat's systems, purelib is below lib and the rest of a native wheel is below lib64. */
export function faultOfPurelib(native: readonly Entry[]): string | undefined {
  const entry = native.find(({ path }) => /^[^/]+\.data\/purelib\/.*\.so\b/.test(path));
  return (
    entry &&
    `${entry.origin}: ${quote(entry.path)} is native code, which some systems would install apart from the wheel's other files; put it in platlib/`
  );
}
