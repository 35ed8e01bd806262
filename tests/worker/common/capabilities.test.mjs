import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { after, test } from "node:test";
import * as fc from "fast-check";
import { encodeCapabilities, parseCapabilities } from "../../../worker/common/capabilities.ts";
import { PackagingError } from "../../../worker/common/errors.ts";

const directory = mkdtempSync(join(tmpdir(), "capabilities-"));
after(() => rmSync(directory, { recursive: true }));

/** The attribute that setcap writes, or undefined if it refuses the text. */
function fromSetcap(text) {
  const file = join(directory, "program");
  writeFileSync(file, "");
  const setcap = spawnSync("/usr/sbin/setcap", [text, file]);
  assert.ifError(setcap.error);
  if (setcap.status !== 0) return undefined;
  return spawnSync("getfattr", ["--only-values", "--absolute-names", "-n", "security.capability", file]).stdout;
}

function fromUs(text) {
  try {
    return encodeCapabilities(text);
  } catch (error) {
    assert.ok(error instanceof PackagingError, error);
    return undefined;
  }
}

test("usual texts give the bytes that setcap writes", () => {
  for (const text of ["cap_net_bind_service=+ep", "cap_net_raw,cap_net_admin+eip", "cap_bpf=p cap_chown=i", "="]) {
    assert.deepEqual(encodeCapabilities(text), fromSetcap(text), text);
  }
});

test("setcap accepts and refuses the same texts", async () => {
  const name = fc.constantFrom("cap_kill", "CAP_SETFCAP", "cap_checkpoint_restore", "cap_syslog", "7", "cap_nothing");
  const action = fc.constantFrom("=", "=ep", "=p", "=eip", "+ep", "+i", "+p", "-e", "-ip", "+", "+x");
  const clause = fc
    .tuple(fc.array(name, { minLength: 1, maxLength: 2 }), fc.array(action, { minLength: 1, maxLength: 2 }))
    .map(([names, actions]) => names.join(",") + actions.join(""));
  const text = fc.array(clause, { minLength: 1, maxLength: 2 }).map((clauses) => clauses.join(" "));
  await fc.assert(
    fc.property(text, (sample) => assert.deepEqual(fromUs(sample), fromSetcap(sample))),
    { seed: 1, numRuns: 120 },
  );
});

test("an error names the cause", () => {
  assert.throws(() => parseCapabilities("cap_net_bind=+ep"), /"cap_net_bind" is not a Linux capability/);
  assert.throws(() => parseCapabilities("cap_kill"), /expected names, an operator and flags/);
  assert.throws(() => parseCapabilities("cap_kill=ep cap_chown=p"), /every capability of a file has the flag "e"/);
});
