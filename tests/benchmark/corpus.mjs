// What is packed: a real node_modules, and a real executable.
import fs from "node:fs";
import { dirname, join, relative } from "node:path";
import { run } from "./measure.mjs";

const PACKAGES = [
  "@babel/preset-env@7.27.2",
  "core-js@3.42.0",
  "date-fns@2.30.0",
  "eslint@9.28.0",
  "jest@29.7.0",
  "lodash@4.17.21",
  "prettier@3.5.3",
  "react-dom@18.3.1",
  "rxjs@7.8.2",
  "three@0.170.0",
  "typescript@5.8.3",
  "webpack@5.99.9",
];
/** The date pins what these depend on. */
const NPM_FLAGS = ["--before=2026-12-01", "--ignore-scripts", "--omit=optional", "--no-bin-links", "--no-audit"];
const BINARY_BYTES = 127_000_000;

/** The files below `folder`, as sorted paths from `root`. */
export function filesBelow(root, folder) {
  const items = fs.readdirSync(join(root, folder), { recursive: true, withFileTypes: true });
  return items
    .filter((item) => item.isFile())
    .map((item) => relative(root, join(item.parentPath, item.name)))
    .toSorted();
}

export function writeFile(path, content) {
  fs.mkdirSync(dirname(path), { recursive: true });
  fs.writeFileSync(path, content);
}

/** Returns the paths of the `tree` and the `binary`. */
export function fetchCorpus(folder) {
  const [tree, binary] = [join(folder, "node_modules"), join(folder, "binary")];
  if (!fs.existsSync(binary)) {
    writeFile(join(folder, "package.json"), "{}\n");
    run(["npm", "install", ...NPM_FLAGS, ...PACKAGES], { cwd: folder });
    writeFile(binary, fs.readFileSync(process.execPath).subarray(0, BINARY_BYTES));
  }
  return { tree, binary };
}
