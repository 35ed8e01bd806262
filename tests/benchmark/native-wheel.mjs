// A wheel whose extension needs libraries that must be bundled.
import assert from "node:assert/strict";
import fs from "node:fs";
import { dirname, join } from "node:path";
import { BUNDLE } from "../support/worker.mjs";
import { writeFile } from "./corpus.mjs";
import { run, shell, sideBySide, timeCommand } from "./measure.mjs";
import { faster } from "./report.mjs";

/** The least that auditwheel takes. It writes RECORD anew. */
const ZIPFILE = `import zipfile
with zipfile.ZipFile("native-1-py3-none-linux_x86_64.whl", "w", zipfile.ZIP_DEFLATED) as wheel:
    wheel.write("native/ext.so")
    wheel.writestr("native-1.dist-info/WHEEL", "Wheel-Version: 1.0\\nRoot-Is-Purelib: false\\nTag: py3-none-linux_x86_64\\n")
    wheel.writestr("native-1.dist-info/METADATA", "Metadata-Version: 2.1\\nName: native\\nVersion: 1\\n")
    wheel.writestr("native-1.dist-info/RECORD", "native/ext.so,,\\n")`;

export async function nativeWheel({ scratch, samples }) {
  // Those of bsdtar and rpmbuild, which need many more.
  const libraries = run(
    shell(`ldd $(which bsdtar rpmbuild) | grep -oE '/\\S+/lib(archive|rpmbuild)\\.so\\S+' | sort -u`),
  );
  const paths = libraries.trimEnd().split("\n");
  writeFile(join(scratch, "native/ext.c"), "int value(void) { return 1; }\n");
  const options = { cwd: scratch, env: { ...process.env, PATH: `${process.env.PATH}:${process.env.WHEEL_TOOLS}/bin` } };
  run(["gcc", "-shared", "-fPIC", "native/ext.c", "-Wl,--no-as-needed", ...paths, "-o", "native/ext.so"], options);
  const ours = `wheel -n native --version 1 --platform auto -L ${dirname(paths[0])} ours/ native/ext.so`.split(" ");
  const repair = 'python3 -c "$1" && auditwheel repair --wheel-dir peer native-1-*.whl 2>&1';
  const times = await sideBySide(Math.min(samples, 3), {
    ours: () => timeCommand([process.execPath, BUNDLE, ...ours], options),
    peer: () => timeCommand([...shell(repair), "-", ZIPFILE], options),
  });
  const [own, theirs] = ["ours", "peer"].map((name) => {
    const [wheel] = fs.globSync(join(scratch, name, "*.whl"));
    return run(["unzip", "-Z1", wheel, "*.libs/?*"]).trimEnd().split("\n").length;
  });
  assert.equal(own, theirs, "the two wheels bundle different libraries");
  run(shell("rm -rf native native-1-*.whl ours peer"), options);
  return [
    faster("Native wheel with its libraries, cold", times.ours, "zipfile and `auditwheel repair`", times.peer, 5),
  ];
}
