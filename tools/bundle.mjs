// Bundles the worker into a handful of files: node tools/bundle.mjs [FOLDER] [--no-code-cache]
import { isAscii } from "node:buffer";
import { execFileSync } from "node:child_process";
import { hash } from "node:crypto";
import { copyFileSync, existsSync, mkdirSync, readdirSync, readFileSync, renameSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { basename, join, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { build } from "esbuild";

const root = fileURLToPath(new URL("..", import.meta.url));
const folder = resolve(process.argv[2] ?? join(root, "dist"));
const require = createRequire(import.meta.url);

/** V8 scans all of a file that it loads. These packages go into files of their own, which load on first use. */
const LIBRARY_FILES = {
  "archive-libraries.cjs": ["lru-cache", "piscina", "tar-stream", "xxhash-wasm", "yazl"],
  "config-libraries.cjs": ["yaml"],
  "protocol-libraries.cjs": ["@bazel/worker", "protobufjs"],
  "signing-libraries.cjs": ["openpgp"],
};

/** For each library file, the modules that our code imports from it. */
const importedFrom = Object.fromEntries(Object.keys(LIBRARY_FILES).map((file) => [file, new Set()]));
const bundledPackages = new Set(["bzip2-wasm", "@napi-rs/lzma"].map((name) => join(root, "node_modules", name)));

/** Part of the key of every cached chunk, so that no release takes another's. */
function digestOfSource() {
  const sources = readdirSync(join(root, "worker"), { recursive: true }).filter((path) => path.endsWith(".ts"));
  const texts = sources.map((path) => hash("sha256", readFileSync(join(root, "worker", path))));
  const { devDependencies } = JSON.parse(readFileSync(join(root, "package.json"), "utf8"));
  return hash("sha256", JSON.stringify([texts.toSorted(), devDependencies]));
}

const SOURCE_DIGEST = JSON.stringify(digestOfSource());

function packageOf(specifier) {
  return /^(?:@[^/]+\/)?[^/]+/.exec(specifier)[0];
}

/** Replaces each import of a library, other than those `kept`, with a call into its file. */
function splitLibraries(kept = []) {
  return {
    name: "split-libraries",
    setup(bundler) {
      bundler.onResolve({ filter: /-libraries\.cjs$/ }, ({ path }) => ({ path, external: true }));
      bundler.onResolve({ filter: /^[^./]/ }, ({ path }) => {
        const name = packageOf(path);
        const file = Object.keys(LIBRARY_FILES).find((candidate) => LIBRARY_FILES[candidate].includes(name));
        return file && !kept.includes(name) ? { path, namespace: "library", pluginData: file } : undefined;
      });
      bundler.onLoad({ filter: /./, namespace: "library" }, ({ path, pluginData: file }) => {
        importedFrom[file].add(path);
        return { contents: `module.exports = require("./${file}")["${path}"]();` };
      });
    },
  };
}

const nativesForYazl = {
  name: "natives-for-yazl",
  setup(bundler) {
    bundler.onResolve({ filter: /^buffer-crc32$/ }, ({ importer }) =>
      importer.endsWith(join("/yazl/index.js"))
        ? { path: join(root, "worker/formats/zip/yazl-natives.ts") }
        : undefined,
    );
  },
};

/** Each file appears whole, since a running worker may load it at any time. */
function install(name, write) {
  const temporary = join(folder, `.${name}.${process.pid}`);
  write(temporary);
  renameSync(temporary, join(folder, name));
}

async function bundle(name, { plugins = [], mode = 0o644, define, ...options }) {
  const { metafile, outputFiles } = await build({
    absWorkingDir: root,
    bundle: true,
    platform: "node",
    format: "cjs",
    target: "node20",
    // Only piscina's option for thread priority needs it.
    external: ["@napi-rs/nice"],
    define: { "import.meta.dirname": "__dirname", "import.meta.filename": "__filename", SOURCE_DIGEST, ...define },
    // Keeps the real place of a linked node_modules out of the bundle, whose bytes are part of every action's key.
    preserveSymlinks: true,
    plugins: [nativesForYazl, ...plugins],
    metafile: true,
    write: false,
    logLevel: "warning",
    ...options,
  });
  for (const input of Object.keys(metafile.inputs)) {
    const directory = /^.*node_modules\/(?:@[^/]+\/)?[^/]+/.exec(input)?.[0];
    if (directory) bundledPackages.add(join(root, directory));
  }
  install(name, (path) => writeFileSync(path, outputFiles[0].contents, { mode }));
}

function fromText(contents) {
  return { stdin: { contents, resolveDir: root } };
}

async function bundleCommand(plugins) {
  const wrapper = { banner: { js: "(function (require, __dirname, __filename) {" }, footer: { js: "})" } };
  await bundle("main.js", { entryPoints: ["worker/main.ts"], plugins, ...wrapper });
  const main = readFileSync(join(folder, "main.js"));
  if (!isAscii(main)) throw new Error("main.js is read as Latin-1, so it must be ASCII: escape the other characters");
  const define = { MAIN_DIGEST: JSON.stringify(hash("sha256", main).slice(0, 16)) };
  await bundle("pkg-worker.cjs", {
    entryPoints: ["worker/start.ts"],
    banner: { js: "#!/usr/bin/env node" },
    mode: 0o755,
    define,
  });
}

function bundleOurCode() {
  // piscina starts the file worker.js beside its own code. Ours goes into the same file, to share one copy of piscina.
  const thread = `require("./node_modules/piscina/dist/worker.js"); module.exports = require("./worker/thread.ts").default;`;
  const plugins = [splitLibraries()];
  return Promise.all([
    bundleCommand(plugins),
    bundle("worker.js", { ...fromText(thread), plugins: [splitLibraries(["piscina", "yazl"])] }),
    bundle("api.cjs", { entryPoints: ["worker/api/index.ts"], plugins }),
    bundle("launcher.cjs", { entryPoints: ["worker/launcher/main.ts"] }),
  ]);
}

function bundleLibraries() {
  const builds = Object.entries(importedFrom).map(([file, specifiers]) => {
    const loaders = [...specifiers].toSorted().map((name) => `exports["${name}"] = () => require("${name}");`);
    return bundle(file, fromText(loaders.join("\n")));
  });
  return Promise.all(builds);
}

function copyBinaries() {
  const wasm = require.resolve("bzip2-wasm/bzip2-1.0.8/bzip2.wasm");
  install(basename(wasm), (path) => copyFileSync(wasm, path));
  // npm installs no native package on Node 20. tools/portable-bundle.mjs fetches them all.
  const platform = `${process.platform}-${process.arch}`;
  for (const abi of ["", "-gnu", "-msvc", "-musl"]) {
    const library = join(root, `node_modules/@napi-rs/lzma-${platform}${abi}/lzma.${platform}${abi}.node`);
    const name = `lzma.${platform}${abi === "-musl" ? abi : ""}.node`;
    if (existsSync(library)) install(name, (path) => copyFileSync(library, path));
  }
}

function noticeOf(directory) {
  const { name, version, license, repository } = JSON.parse(readFileSync(join(directory, "package.json"), "utf8"));
  const files = readdirSync(directory).filter((file) => /^(licen[cs]e|copying|notice)/i.test(file));
  const texts = files.toSorted().map((file) => readFileSync(join(directory, file), "utf8").trim());
  if (texts.length === 0) texts.push(`The package holds no licence file. Its source: ${repository?.url ?? repository}`);
  return [`${"=".repeat(80)}\n${name} ${version} (${license})`, ...texts].join("\n\n");
}

mkdirSync(folder, { recursive: true });
install("package.json", (path) => writeFileSync(path, '{ "type": "commonjs" }\n'));
await bundleOurCode();
await bundleLibraries();
copyBinaries();
const notices = [...bundledPackages].toSorted().map(noticeOf);
install("THIRD_PARTY_LICENSES.txt", (path) => writeFileSync(path, `${notices.join("\n\n")}\n`));
if (!process.argv.includes("--no-code-cache")) {
  execFileSync(process.execPath, [join(root, "tools/bundle-cache.mjs"), folder], { stdio: "inherit" });
}
