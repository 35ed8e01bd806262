// Writes V8's code cache of a bundle, for the Node that runs this: node tools/bundle-cache.mjs BUNDLE_FOLDER [FOLDER]
//
// The cache holds what one small action compiles. It has the same bytes on every machine, since it is part of an
// action's key: the hash seed is fixed, no clock decides which functions run, and the optimizers are off. They run on
// other threads, and mark each function that they have finished. V8 takes a cache only from its usual flags, so those
// are back before it is written.
import { execFileSync } from "node:child_process";
import fs from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";

const [bundle, folder = bundle] = process.argv.slice(2).map((path) => resolve(path));
const cwd = fs.mkdtempSync(join(tmpdir(), "code-cache-"));
const entries = [
  { version: 1 },
  ...["a", "b"].map((name) => ({ type: "file", dest: `d/${name}`, src: "text", origin: "//:a" })),
];
const files = {
  text: "Some text. ".repeat(100),
  flags: `--action=tar\n--target=//:a\n--manifest=lines:${entries.map((entry) => JSON.stringify(entry)).join("\t")}\n--output="out"\n--mode="0555"\n--compression="gzip"\n`,
  "preload.cjs": `globalThis.codeCacheDirectory = ${JSON.stringify(cwd)};
    process.uptime = () => 0;
    const { setFlagsFromString } = require("node:v8");
    setFlagsFromString("--no-turbofan --no-maglev");
    process.on("exit", () => setFlagsFromString("--turbofan --maglev"));`,
};
try {
  for (const [name, content] of Object.entries(files)) fs.writeFileSync(join(cwd, name), content);
  const args = ["--random-seed=1", "--require=./preload.cjs", join(bundle, "pkg-worker.cjs"), "--threads=1", "@flags"];
  execFileSync(process.execPath, args, { cwd, env: { SystemRoot: process.env.SystemRoot }, stdio: "inherit" });
  const isCache = (name) => name.endsWith(".cache");
  const made = fs.readdirSync(cwd).find(isCache);
  for (const name of fs.readdirSync(folder))
    if (isCache(name) && name !== made) fs.rmSync(join(folder, name), { force: true });
  // It appears whole, since V8 does not check one that is cut short.
  fs.copyFileSync(join(cwd, made), join(folder, `.cache.${process.pid}`));
  fs.renameSync(join(folder, `.cache.${process.pid}`), join(folder, made));
} finally {
  fs.rmSync(cwd, { recursive: true });
}
