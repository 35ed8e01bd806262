import assert from "node:assert/strict";
import fs from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { createFiles, entriesOf } from "../../support/archives.mjs";
import { pkgWorker } from "../../support/command-line.mjs";
import { file, manifestOf } from "../../support/layout.mjs";
import { filesOf } from "../../support/packages.mjs";
import { BUNDLE, startWorker } from "../../support/worker.mjs";

const TEXT = "a".repeat(50_000);

/** Starts the worker as Bazel does, with no environment. Gives its directory, and what each of two requests said. */
async function packTwice(directory, parent) {
  const cwd = createFiles({ a: TEXT, manifest: manifestOf([file("a")]) });
  const command = [...parent(cwd), "sh", "-c", 'env -i "$@"; exit', "sh", process.execPath, BUNDLE];
  const worker = startWorker({ cwd, command, flags: [`--cache_dir=${directory}`] });
  const pack = () => worker.succeed("tar", { manifest: "manifest", output: "out", compression: "gzip" });
  const said = [(await pack()).output, (await pack()).output];
  await worker.close();
  return { cwd, said };
}

test("~ is the $HOME of the process that started the worker", async () => {
  const { cwd, said } = await packTwice("~/cache", (root) => ["env", `HOME=${root}/my home`]);
  assert.deepEqual(said, ["", ""]);
  assert.notDeepEqual(fs.readdirSync(join(cwd, "my home/cache/items")), []);
});

test("a user without a home, or a relative path, gets one warning", async () => {
  const homeless = await packTwice("~/cache", () => ["env", "-u", "HOME", "unshare", "--map-user=54321"]);
  assert.match(homeless.said.join("|"), /^\S+ warning: the cache in ~\/cache is not used: .* no home .*\n\|$/);
  const relative = await packTwice("cache", () => []);
  assert.match(
    relative.said.join("|"),
    /^\S+ warning: --cache_dir=cache means \/.*\/cache, which Bazel may delete.*\n\|$/,
  );
});

test("the cache is left out of a directory that is packed, however it is reached", () => {
  const cwd = createFiles({ "tree/a": TEXT, "tree/items/b": "", "tree/shared/c": "" });
  const expected = ["tree/", "tree/a", "tree/items/", "tree/items/b", "tree/shared/", "tree/shared/c"];
  for (const [cache, named] of [
    ["tree/.cache/pkg", "tree/.cache"],
    ["tree/shared", "tree/shared/items"],
  ]) {
    for (const isFirst of [true, false]) {
      const item = isFirst ? [] : [`${cache}/items/${fs.readdirSync(join(cwd, cache, "items"))[0]}`];
      const { stderr } = pkgWorker(cwd, ["tar", "out.tar.gz", "tree", "--cache-dir", cache]);
      if (!isFirst) assert.equal(stderr, `pkg-worker: warning: "${named}" is the cache, and is left out\n`);
      const names = () =>
        entriesOf(join(cwd, "out.tar.gz")).map(({ name, type }) => (type === "5" ? name.replace(/\/?$/, "/") : name));
      assert.deepEqual(names(), expected);
      pkgWorker(cwd, ["tar", "out.tar.gz", "tree", ...item, "--cache-dir", join(cwd, cache)]);
      assert.deepEqual(names(), expected);
    }
    const contents = [
      { src: "tree", dst: "/opt/tree", type: "tree" },
      { src: "tree", dst: "/opt/files" },
    ];
    const config = { name: "app", version: "1.0.0", maintainer: "A <a@example.org>", contents };
    fs.writeFileSync(join(cwd, "nfpm.yaml"), JSON.stringify(config));
    const { status, stderr } = pkgWorker(cwd, ["deb", "out.deb", "--config", "nfpm.yaml", "--cache-dir", cache]);
    assert.deepEqual([status, Object.keys(filesOf(join(cwd, "out.deb"))).length], [0, 6], stderr);
    fs.rmSync(join(cwd, named), { recursive: true });
  }
});
