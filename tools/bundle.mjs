// Bundles the worker into a handful of files: node tools/bundle.mjs [FOLDER]
import { mkdirSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { build } from "esbuild";

const root = join(import.meta.dirname, "..");
const folder = resolve(process.argv[2] ?? join(root, "dist"));
const shared = {
  absWorkingDir: root,
  bundle: true,
  platform: "node",
  format: "cjs",
  target: "node20",
  external: ["@napi-rs/nice"],
  define: { "import.meta.dirname": "__dirname", "import.meta.filename": "__filename" },
  logLevel: "warning",
};

// piscina starts the file worker.js beside its own code. Ours goes into the same file, to share one copy of piscina.
const thread = `require("./node_modules/piscina/dist/worker.js"); module.exports = require("./worker/thread.ts").default;`;

mkdirSync(folder, { recursive: true });
writeFileSync(join(folder, "package.json"), '{ "type": "commonjs" }\n');
await Promise.all([
  build({
    ...shared,
    entryPoints: ["worker/main.ts"],
    outfile: join(folder, "pkg-worker.cjs"),
    banner: { js: "#!/usr/bin/env node" },
  }),
  build({ ...shared, stdin: { contents: thread, resolveDir: root }, outfile: join(folder, "worker.js") }),
]);
