import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import fs from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { createFiles } from "../support/archives.mjs";
import { BUNDLE } from "../support/worker.mjs";

function blocksOf(page, language) {
  const markdown = fs.readFileSync(join(import.meta.dirname, "../../docs", page), "utf8");
  return Array.from(markdown.matchAll(new RegExp(`^\`\`\`${language}\n(.*?)^\`\`\`$`, "gms")), ([, code]) => code);
}

test("the command line's examples run without a warning", () => {
  const [config] = blocksOf("nfpm.md", "yaml");
  const cwd = createFiles({ "nfpm.yaml": config, "build/app": "app", "docs/a.md": "a", "public/index.html": "" });
  const blocks = ["command-line.md", "nfpm.md"].flatMap((page) => blocksOf(page, "sh"));
  const script = `pkg-worker() { "$NODE" "$BUNDLE" "$@"; }\n${blocks.filter((code) => !code.includes("npm ")).join("")}`;
  const env = { ...process.env, NODE: process.execPath, BUNDLE, VERSION: "1.2.0" };
  const { status, stdout, stderr } = spawnSync("bash", ["-eo", "pipefail", "-c", script], {
    cwd,
    env,
    encoding: "utf8",
  });
  assert.deepEqual([status, stderr], [0, ""]);
  assert.match(stdout, /^app_1\.2_amd64\.deb\ndist\/greeter-1\.2-py3-none-any\.whl\napp_1\.2\.0~rc1_amd64\.deb\n/m);
  assert.equal(fs.readFileSync(join(cwd, "unpacked/usr/share/doc/app/a.md"), "utf8"), "a");
});
