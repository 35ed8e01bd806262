import assert from "node:assert/strict";
import { test } from "node:test";
import { build, buildFails, writeFile } from "../../support/bazel.mjs";
import { expectStates } from "../../support/system/index.mjs";

const LOAD = `load("@rules_pkg_worker//rules:defs.bzl", "pkg_attributes", "pkg_deb", "pkg_filegroup", "pkg_files", "pkg_layers", "pkg_mkdirs", "pkg_rpm", "pkg_service", "pkg_tar", "pkg_user")`;

for (const name of ["app", "app-off", "app-idle", "app-kept"])
  writeFile(`system/${name}.service`, "[Service]\nExecStart=/bin/true\n[Install]\nWantedBy=multi-user.target\n");
writeFile(
  "system/BUILD.bazel",
  `${LOAD}
pkg_service(name = "usual", units = ["app.service"])
pkg_service(name = "off", units = ["app-off.service"], enable = False)
pkg_service(name = "idle", units = ["app-idle.service"], start = False)
pkg_service(name = "kept", units = ["app-kept.service"], restart_after_upgrade = False)
pkg_user(name = "plain")
pkg_user(name = "full", user = "worker", group = "crew", uid = 640, home = "var/lib/worker/", groups = ["adm", "audio"], lookup = False)
pkg_layers(name = "layers", srcs = [":full"])
pkg_filegroup(name = "layout", srcs = [":usual", ":off", ":idle", ":kept", ":plain", ":full"], visibility = [":__subpackages__"])
`,
);
for (const version of [1, 2]) {
  writeFile(`system/${version}/${version}.conf`, "shipped\n");
  writeFile(
    `system/${version}/BUILD.bazel`,
    `${LOAD}
pkg_files(name = "config", srcs = ["${version}.conf"], prefix = "etc/app", attributes = pkg_attributes(${version === 1 ? "config = True" : 'moved_from = ["etc/app/1.conf"]'}))
pkg_mkdirs(name = "state", dirs = ["etc/app/state"], attributes = pkg_attributes(purge = True))
pkg_deb(name = "deb", srcs = ["//system:layout", ":config", ":state"], package = "app", version = "${version}", maintainer = "T <t@example.org>", description = "App")
pkg_rpm(name = "rpm", srcs = ["//system:layout", ":config", ":state"], package_name = "app", version = "${version}", release = "1", summary = "s", description = "d", license = "MIT")
`,
  );
}

test("every attribute of pkg_service and pkg_user, and moved_from and purge, takes effect in a deb and in an rpm", () => {
  const built = build(["//system:layers", "//system/1:all", "//system/2:all"]);
  assert.doesNotMatch(built.stderr, /warning/);
  const links = ["app-idle", "app-kept", "app"].map((name) => `multi-user.target.wants/${name}.service`);
  const running = ["app-kept.service", "app.service"];
  for (const format of ["deb", "rpm"]) {
    const packages = Object.fromEntries([1, 2].map((v) => [v, built.output(`//system/${v}:${format}`)]));
    expectStates(format, packages, [
      ["put 1", { links, running }],
      [
        "id worker; id -gn plain",
        { said: /^uid=640\(worker\) gid=640\(crew\) groups=640\(crew\),\d+\(\w+\),\d+\(\w+\)\nplain$/ },
      ],
      ["getent passwd worker plain | cut -d: -f6", { said: /^\/var\/lib\/worker\n\/$/ }],
      [
        "echo edited | tee /etc/app/1.conf /etc/app/state/log; put 2",
        { links, running, started: ["app.service edited"] },
      ],
      ["purge; [ -e /etc/app/state/log ]", { ok: format === "rpm", links: [], running: [] }],
    ]);
  }
});

test("a file that is no unit, a name that is no account's, and a finished tar that needs scripts are refused", () => {
  writeFile("system/bad/app.conf", "");
  writeFile(
    "system/bad/BUILD.bazel",
    `${LOAD}
pkg_service(name = "unit", units = ["app.conf"])
pkg_user(name = "user", user = "a b")
pkg_user(name = "home", home = "/a b")
pkg_files(name = "moved", srcs = ["app.conf"], attributes = pkg_attributes(moved_from = "etc/a"))
pkg_mkdirs(name = "purged", dirs = ["var/lib/app"], attributes = pkg_attributes(purge = True))
[pkg_tar(name = n + "_tar", srcs = [n]) for n in ["moved", "purged"]]
[pkg_deb(name = n + "_deb", data = n + "_tar", package = n, version = "1", maintainer = "T", description = "d") for n in ["moved", "purged"]]
`,
  );
  const { stderr } = buildFails("//system/bad:all");
  for (const message of [/app.conf is no unit/, /user = "a b" cannot name an account/, /home = "\/a b" may hold only/])
    assert.match(stderr, message);
  for (const name of ["moved", "purged"]) assert.match(stderr, new RegExp(`:${name}, but a finished tar cannot`));
});
