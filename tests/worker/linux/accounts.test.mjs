import assert from "node:assert/strict";
import { test } from "node:test";
import { createFiles, entriesOf } from "../../support/archives.mjs";
import { pack } from "../../support/layout.mjs";
import { expectStates } from "../../support/system/index.mjs";
import { FORMATS, made, versionsOf } from "../../support/system/packages.mjs";

const user = (name, text, role) =>
  made(`usr/lib/sysusers.d/${name}.conf`, text, { pkg_role: { kind: "account", ...role } });
const owned = (name, group = name) => ({ type: "dir", dest: `var/lib/${name}`, attributes: { user: name, group } });
const base = (passwd) => [
  made("etc/passwd", `root:x:0:0::/root:/bin/sh\r\n${passwd}`),
  made("etc/group", "root:x:0:\nadm:x:4:log\n"),
];
const layer = (entries) => pack(createFiles(), entries, { descriptors: ["d"] }, "layers");

test("a layer's users are added to the copies of the base image's files", async () => {
  const { path, output } = await layer([
    ...base("old:x:999:4::/:/bin/sh"),
    user("any", "u any - any -\nm any adm\nm any extra\n"),
    user("svc", "g crew 998\nu svc 998:crew svc /var/lib/svc\n"),
    user("old", "u old -:adm old -\n"),
    owned("any"),
    owned("old", "adm"),
    owned("svc", "crew"),
  ]);
  const entries = entriesOf(path);
  const textOf = (name) => `${entries.find((entry) => entry.name === name).bytes}`.split("\n");
  assert.equal(output, "");
  assert.deepEqual(textOf("etc/passwd"), [
    "root:x:0:0::/root:/bin/sh",
    "old:x:999:4::/:/bin/sh",
    "svc:x:998:998:svc:/var/lib/svc:/usr/sbin/nologin",
    "any:x:997:999:any:/:/usr/sbin/nologin",
    "",
  ]);
  assert.deepEqual(textOf("etc/group"), [
    "root:x:0:",
    "adm:x:4:log,any",
    "crew:x:998:",
    "any:x:999:",
    "extra:x:997:any",
    "",
  ]);
  assert.deepEqual(
    entries.filter(({ uid }) => uid).map(({ name, uid, gid }) => `${name} ${uid}:${gid}`),
    ["var/lib/any 997:999", "var/lib/old 999:4", "var/lib/svc 998:998"],
  );
});

test("without those files a layer says what the image needs, and a number that is taken is an error", async () => {
  const svc = (role) => user("svc", "u svc 640 svc -\n", role);
  for (const files of [[], base("").slice(0, 1)])
    assert.match((await layer([...files, svc()])).output, /will not know the name "svc". Add copies of the base/);
  assert.equal((await layer([svc({ lookup: false })])).output, "");
  assert.match(
    (await layer([...base("db:x:640:4::/:"), svc()])).output,
    /"svc" asks for the number 640, but \/etc\/passwd has "db" as 640/,
  );
  assert.match(
    (await layer([...base("svc:x:7:4::/:"), svc()])).output,
    /asks for the number 640, but \/etc\/passwd has "svc" as 7/,
  );
});

for (const format of FORMATS) {
  test(`${format}: a user gets its further groups, and another number if its own is taken`, async () => {
    const entries = [user("svc", "u svc 640 svc -\nm svc adm\nm svc extra\n")];
    expectStates(format, await versionsOf(format, entries), [
      [
        "groupadd -g 4 adm; useradd -u 640 -g adm db 2>/dev/null; put 1; put 1; id svc",
        { said: /^uid=(?!640)\d+\(svc\) gid=640\(svc\) groups=640\(svc\),4\(adm\),\d+\(extra\)$/m },
      ],
    ]);
  });
}
