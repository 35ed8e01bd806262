// npm always packs the README at the top, which is about Bazel. This puts the package's own there while npm packs.
//
//   node tools/npm/swap-readme.mjs in|out
import fs from "node:fs";
import { join } from "node:path";

const [top, kept] = ["README.md", ".kept-readme"].map((name) => join(import.meta.dirname, "../..", name));
if (fs.existsSync(kept)) fs.renameSync(kept, top);
if (process.argv[2] === "in") {
  fs.renameSync(top, kept);
  fs.copyFileSync(join(import.meta.dirname, "README.md"), top);
}
