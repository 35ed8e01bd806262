// One large action at a time. Bazel declares each, ours and rules_pkg's, and they are replayed in its execution root.
import fs from "node:fs";
import { join } from "node:path";
import { inputsOf } from "../support/worker.mjs";
import { filesBelow, writeFile } from "./corpus.mjs";
import { WARM_UP_PASSES, run, shell, sideBySide, timeCommand, timeRequest, withWorker } from "./measure.mjs";
import { LEVEL_6, LEVEL_9, faster, larger } from "./report.mjs";

const AT_LEVEL_6 = { PYTHONPATH: join(import.meta.dirname, "level6"), PYTHONDONTWRITEBYTECODE: "1" };
const TOOL_OUTPUT = "tool-output";
const RPM_SPEC = `Name: tree
Version: 1
Release: 1
Summary: The benchmark's tree
License: Various
BuildArch: noarch
AutoReqProv: no
%define _binary_payload w6.gzdio
%define _binaries_in_noarch_packages_terminate_build 0
%define __check_files %{nil}
%description
The benchmark's tree
%files
/opt/tree
`;
const DEB_CONTROL = `Package: tree
Version: 1
Architecture: all
Maintainer: Benchmark <benchmark@example.org>
Description: The benchmark's tree
`;

class Stage {
  constructor({ bazel, corpus, scratch }) {
    this.bazel = bazel;
    this.scratch = scratch;
    this.root = bazel.execRoot;
    run(["tar", "-cf", join(bazel.workspace, "tree.tar"), "-C", corpus.tree, "."]);
    fs.copyFileSync(corpus.binary, join(bazel.workspace, "binary"));
    this.tree = bazel.actionOf("our_tar").output.replace(/our_tar\.tar$/, "tree");
    this.inputs = {
      tree: inputsOf(this.root, filesBelow(this.root, this.tree)),
      binary: inputsOf(this.root, ["binary"]),
    };
    // The twin has the same files, each a byte longer: packing it warms a worker and leaves nothing of use in its caches.
    this.twin = join(scratch, "twin");
    for (const { path } of Object.values(this.inputs).flat()) {
      writeFile(join(this.twin, path), Buffer.concat([Buffer.of(10), fs.readFileSync(join(this.root, path))]));
    }
    const twinOf = (inputs) =>
      inputsOf(
        this.twin,
        inputs.map(({ path }) => path),
      );
    this.twinInputs = { tree: twinOf(this.inputs.tree), binary: twinOf(this.inputs.binary) };
  }

  /** Gives the twin the manifests and lists that Bazel has written so far. */
  #copyListsToTwin() {
    const bin = join(this.tree, "..");
    for (const item of fs.readdirSync(join(this.root, bin), { withFileTypes: true })) {
      const path = join(bin, item.name);
      if (!item.isFile() || /\.(tar|gz|zst|zip|deb|rpm)$/.test(path)) continue;
      writeFile(join(this.twin, path), fs.readFileSync(join(this.root, path)));
    }
  }

  #remove(root, path) {
    run(shell('[ ! -d "$0" ] || find "$0" -type d -exec chmod u+w {} +; rm -rf "$0"').concat(join(root, path)));
  }

  /** A warm worker with empty caches. `afterwards` may take further figures from it. */
  ours(name, source = "tree", afterwards = (_, seconds) => seconds) {
    const { args, output } = this.bazel.actionOf(name);
    this.#copyListsToTwin();
    const send = (worker, root, inputs, sandboxDir) => {
      this.#remove(root, output);
      return timeRequest(worker, { args, inputs, sandboxDir });
    };
    return () =>
      withWorker({ cwd: this.root }, async (worker) => {
        for (let pass = 0; pass < WARM_UP_PASSES; pass++)
          await send(worker, this.twin, this.twinInputs[source], this.twin);
        const again = (inputs) => send(worker, this.root, inputs);
        return afterwards(again, await again(this.inputs[source]));
      });
  }

  /** Cold, and then again after one line is added to one file. */
  oursWithEdit(name) {
    return this.ours(name, "tree", async (again, cold) => {
      const inputs = [...this.inputs.tree];
      const index = inputs.length >> 1;
      const file = join(this.root, inputs[index].path);
      const original = fs.readFileSync(file);
      fs.chmodSync(file, 0o755);
      fs.appendFileSync(file, "// An edit.\n");
      try {
        [inputs[index]] = inputsOf(this.root, [inputs[index].path]);
        return { ours: cold, edited: await again(inputs) };
      } finally {
        fs.writeFileSync(file, original);
        fs.chmodSync(file, 0o555);
      }
    });
  }

  rulesPkg(name, env = {}) {
    const { command, output } = this.bazel.actionOf(name);
    return () => {
      this.#remove(this.root, output);
      return timeCommand(command, { cwd: this.root, env: { ...process.env, ...env } });
    };
  }

  /** A shell command that writes `$OUT`. */
  tool(script) {
    return () => {
      this.#remove(this.scratch, TOOL_OUTPUT);
      const env = { ...process.env, OUT: join(this.scratch, TOOL_OUTPUT), TREE: this.tree };
      return timeCommand(shell(script), { cwd: this.root, env });
    };
  }

  sizeOf(name) {
    return fs.statSync(join(this.root, this.bazel.actionOf(name).output)).size;
  }
}

let stage;
const group = (measure) => (context) =>
  measure((stage ??= new Stage(context)), (all) => sideBySide(context.samples, all));

export const tar = group(async (on, race) => {
  const times = await race({
    ours: on.ours("our_tar"),
    peer: on.rulesPkg("peer_tar"),
    bsdtar: on.tool("bsdtar -cf $OUT $TREE"),
  });
  const work = "Tree to `.tar`, cold";
  return [faster(work, times.ours, "rules_pkg", times.peer, 3), faster(work, times.ours, "bsdtar", times.bsdtar, 1)];
});

export const gzip = group(async (on, race) => {
  const times = await race({
    ours: on.oursWithEdit("our_tgz"),
    level6: on.rulesPkg("peer_tgz", AT_LEVEL_6),
    level9: on.rulesPkg("peer_tgz"),
    pigz: on.tool("bsdtar -cf - $TREE | pigz >$OUT"),
  });
  const [edited, cold] = ["Tree to `.tar.gz`, one file changed", "Tree to `.tar.gz`, cold"];
  const size = on.sizeOf("our_tgz");
  return [
    faster(edited, times.edited, LEVEL_9, times.level9, 20),
    faster(edited, times.edited, LEVEL_6, times.level6, 20),
    faster(cold, times.ours, LEVEL_9, times.level9, 3),
    faster(cold, times.ours, LEVEL_6, times.level6, 3),
    faster(cold, times.ours, "bsdtar with pigz", times.pigz, 1.3),
    larger("Size of that `.tar.gz`", size, LEVEL_9, on.sizeOf("peer_tgz"), 3),
    larger("Size of that `.tar.gz`", size, "bsdtar with pigz", fs.statSync(join(on.scratch, TOOL_OUTPUT)).size, 3),
  ];
});

export const zip = group(async (on, race) => {
  const times = await race({ ours: on.oursWithEdit("our_zip"), peer: on.rulesPkg("peer_zip") });
  return [
    faster("Tree to `.zip`, one file changed", times.edited, "rules_pkg", times.peer, 20),
    faster("Tree to `.zip`, cold", times.ours, "rules_pkg", times.peer, 3),
  ];
});

export const zstd = group(async (on, race) => {
  const times = await race({ ours: on.ours("our_zst"), bsdtar: on.tool("bsdtar --zstd -cf $OUT $TREE") });
  return [faster("Tree to `.tar.zst`, cold", times.ours, "bsdtar", times.bsdtar, 1.3)];
});

export const binary = group(async (on, race) => {
  const pigz = on.tool("pigz <binary >$OUT");
  const times = await race({
    ours: on.ours("our_binary", "binary"),
    peer: on.rulesPkg("peer_binary", AT_LEVEL_6),
    pigz,
  });
  const work = "Binary to `.tar.gz`, cold";
  return [faster(work, times.ours, LEVEL_6, times.peer, 3), faster(work, times.ours, "pigz", times.pigz, 1.2)];
});

// Both peers start from a root that is already staged, which favours them.
export const installers = group(async (on, race) => {
  const [debRoot, rpmRoot, spec] = ["deb", "rpm", "tree.spec"].map((name) => join(on.scratch, name));
  for (const root of [debRoot, rpmRoot]) {
    fs.mkdirSync(join(root, "opt"), { recursive: true });
    run(["cp", "-r", "--no-preserve=mode", join(on.root, on.tree), join(root, "opt")]);
  }
  writeFile(join(debRoot, "DEBIAN/control"), DEB_CONTROL);
  writeFile(spec, RPM_SPEC);
  const times = await race({
    deb: on.ours("our_deb"),
    dpkg: on.tool(`dpkg-deb --root-owner-group -Zgzip -z6 --build ${debRoot} $OUT`),
    rpm: on.ours("our_rpm"),
    rpmbuild: on.tool(`rpmbuild --quiet -bb --noclean --define "_topdir $OUT" --buildroot ${rpmRoot} ${spec}`),
  });
  return [
    faster("Tree to `.deb`, cold", times.deb, "dpkg-deb", times.dpkg, 2),
    faster("Tree to `.rpm`, cold", times.rpm, "rpmbuild", times.rpmbuild, 2),
  ];
});

export const mtree = group(async (on, race) => {
  const spec = JSON.parse(
    on.bazel
      .actionOf("our_mtree")
      .args.find((arg) => arg.startsWith("--mtree="))
      .slice(8),
  );
  const times = await race({
    plain: on.ours("our_mtree"),
    bsdtar: on.tool(`bsdtar -cf $OUT @${spec}`),
    gzip: on.ours("our_mtree_gz"),
    pigz: on.tool(`bsdtar -cf - @${spec} | pigz >$OUT`),
  });
  return [
    faster("Tree from an mtree to `.tar`, cold", times.plain, "bsdtar", times.bsdtar, 1),
    faster("Tree from an mtree to `.tar.gz`, cold", times.gzip, "bsdtar with pigz", times.pigz, 1.25),
  ];
});

export const copy = group(async (on, race) => {
  const times = await race({ ours: on.ours("our_copy"), cp: on.tool("cp -r $TREE $OUT") });
  return [faster("`copy_to_directory` of the tree", times.ours, "cp -r", times.cp, 1)];
});
