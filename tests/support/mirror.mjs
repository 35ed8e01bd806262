import fs from "node:fs";
import { join } from "node:path";

const statOf = (path) => fs.lstatSync(path, { throwIfNoEntry: false });
const remove = (path) => fs.rmSync(path, { recursive: true, force: true });

/** Makes `destination` equal to `source`, leaving alone what already is, so that Bazel sees only real changes. */
export function mirror(source, destination, { skip = () => false, rewrite = (_path, bytes) => bytes } = {}) {
  const wanted = fs.lstatSync(source);
  const present = statOf(destination);
  if (wanted.isDirectory()) {
    if (!present?.isDirectory()) remove(destination);
    fs.mkdirSync(destination, { recursive: true });
    const names = new Set(fs.readdirSync(source).filter((name) => !skip(join(source, name))));
    for (const name of fs.readdirSync(destination)) if (!names.has(name)) remove(join(destination, name));
    for (const name of names) mirror(join(source, name), join(destination, name), { skip, rewrite });
  } else if (wanted.isSymbolicLink()) {
    const target = fs.readlinkSync(source);
    if (present?.isSymbolicLink() && fs.readlinkSync(destination) === target) return;
    remove(destination);
    fs.symlinkSync(target, destination);
  } else {
    const bytes = rewrite(source, fs.readFileSync(source));
    if (present?.mode === wanted.mode && bytes.equals(fs.readFileSync(destination))) return;
    remove(destination);
    fs.writeFileSync(destination, bytes);
    fs.chmodSync(destination, wanted.mode);
  }
}
