import assert from "node:assert/strict";
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import fs from "node:fs";
import { basename, dirname, join } from "node:path";
import { asUser, filesIn, LOADS, opened, runAsUser, sharedNode, USER } from "../../support/apps.mjs";
import { entriesOf, extract, newDirectory } from "../../support/archives.mjs";
import { bazelRun } from "../../support/bazel.mjs";
import { defineCases } from "../../support/cases.mjs";

const { builds, fails } = defineCases("app");

const unpacked = (archive) => opened(extract(archive));
const app = (attributes, packager = "pkg_tar") => `${LOADS}pkg_app(name = "app", ${attributes})
  ${packager}(name = "t", srcs = [":app"])`;
const served = (runtime, args = "[]") => `alpha beta|words|from the data|${runtime}|${USER}|${args}\n`;

const FIELDS = 'version = "1", architecture = "all", description = "d"';
const UNPACK = {
  tar: (path, root) => execFileSync("tar", ["-xf", path, "-C", root]),
  zip: (path, root) => execFileSync("unzip", ["-q", path, "-d", root]),
  deb: (path, root) => execFileSync("dpkg-deb", ["-x", path, root]),
  rpm: (path, root) => execFileSync("bsdtar", ["-xf", path, "-C", root]),
};

builds(
  "a Python, a Node and a shell program start from their directories and as commands, in every format",
  `${LOADS}[pkg_app(name = name, src = "//apps:" + name, directory = "opt/" + name, command = "usr/bin/" + name) for name in ("server", "web", "tool")]
  SRCS = [":server", ":web", ":tool"]
  pkg_tar(name = "t", srcs = SRCS)
  pkg_zip(name = "zip", srcs = SRCS)
  pkg_deb(name = "deb", srcs = SRCS, package = "apps", maintainer = "A <a@example.net>", ${FIELDS})
  pkg_rpm(name = "rpm", srcs = SRCS, summary = "s", license = "MIT", release = "1", ${FIELDS.replace("all", "noarch")})`,
  ({ output, said }) => {
    assert.equal(said, "");
    for (const [format, unpack] of Object.entries(UNPACK)) {
      const root = opened(newDirectory());
      unpack(output(format === "tar" ? "t" : format), root);
      for (const place of [(name) => `opt/${name}/${name}`, (name) => `usr/bin/${name}`]) {
        const run = (name, ...rest) => runAsUser(join(root, place(name)), ...rest);
        assert.equal(run("server", ["3", "a b", ""], { status: 3 }), served("packed", "['a b', '']"));
        assert.equal(run("web", [], { env: { SYSTEM_NODE: sharedNode() } }), "a b own from the data\n");
        assert.equal(run("tool", ["*"], { cwd: "/usr" }), 'from the data\nit\'s `a` "$HOME"\n/usr\n*\n');
      }
      const mtime = fs.statSync(join(root, "opt/server/app.runfiles/_main/apps/main.py")).mtime.getUTCFullYear();
      assert.equal(
        mtime > 2000,
        format === "deb" || format === "rpm",
        "an installed source's time follows its content",
      );
    }
  },
);

builds(
  "a command works through links, the PATH and another program's variables, and passes on a signal",
  app(`src = "//apps:tool", directory = "opt/it's a tool", command = "usr/bin/tool", env = {"MANPATH": "own"}`),
  async ({ output }) => {
    const root = unpacked(output());
    fs.symlinkSync("usr/bin", join(root, "bin"));
    fs.symlinkSync("../bin/tool", join(root, "opt/relative"));
    fs.symlinkSync(join(root, "opt/relative"), join(root, "absolute"));
    const env = { PATH: `${root}/bin:/usr/bin:/bin`, RUNFILES_DIR: "/other", GREETING: "given", CDPATH: "/" };
    for (const [program, ...args] of [["tool"], ["./absolute"], ["sh", "absolute"], ["opt/relative"]]) {
      assert.equal(runAsUser(program, args, { cwd: root, env }), `from the data\ngiven\n${root}\n`);
    }
    const child = spawn(join(root, "usr/bin/tool"), ["wait"], asUser());
    await once(child.stdout, "data");
    child.kill("SIGTERM");
    assert.deepEqual(await once(child, "exit"), [7, null]);
  },
);

builds("each file is stored once, and declared symlinks stay links", app('src = "//apps:server"'), ({ output }) => {
  const venv = "app/app.runfiles/_main/apps/_server.venv";
  const names = filesIn(output());
  for (const expected of [
    `${venv}/bin/python3 -> ../../../../@python_3/bin/python3`,
    `${venv}/lib/site-packages/alpha -> ../../../../../@pypi_3_alpha/site-packages/alpha`,
    `${venv}/lib/site-packages/beta.py -> ../../../../../@pypi_3_beta/site-packages/beta.py`,
    "app/app.runfiles/@python_3/bin/python3 => app/app.runfiles/@python_3/bin/python",
    "app/app.runfiles/_repo_mapping",
  ]) {
    assert.ok(names.includes(expected), `${expected} is not among\n${names.join("\n")}`);
  }
  const contents = entriesOf(output()).flatMap(({ type, bytes }) =>
    type === "0" && bytes.length > 0 ? `${bytes}` : [],
  );
  assert.equal(new Set(contents).size, contents.length);
});

builds(
  "two programs share a directory, and its repository mapping",
  `${LOADS}[pkg_app(name = name, src = "//apps:" + name) for name in ("server", "web")]
  pkg_tar(name = "t", srcs = [":server", ":web"])`,
  ({ output, said }) => {
    const root = unpacked(output());
    assert.equal(runAsUser(join(root, "app/server"), ["0"]), served("packed"));
    const mapping = fs.readFileSync(join(root, "app/app.runfiles/_repo_mapping"), "utf8");
    for (const name of ["nodejs", "python_3"]) assert.match(mapping, new RegExp(`^,${name},`, "m"));
    assert.equal(said, "");
  },
);

builds(
  "globs leave out files and parts of trees, wherever the directory is moved",
  `${LOADS}pkg_app(name = "server", src = "//apps:server", directory = "tests/py", exclude = ["**/tests/**", "apps/lib"])
  pkg_app(name = "web", src = "//apps:web", directory = "js", exclude = ["**/tests", "/js/app.runfiles/_main/apps/*.txt"])
  pkg_filegroup(name = "moved", srcs = [":server", ":web"], prefix = "srv/tests")
  pkg_tar(name = "t", srcs = [":moved"])`,
  ({ list }) => {
    const inside = list().flatMap(
      (name) => name.split(" ")[0].split(/^srv\/tests\/(?:tests\/py|js)\/app.runfiles\//)[1] ?? [],
    );
    assert.deepEqual(
      inside.filter((name) => /tests|words/.test(name)),
      [],
    );
    assert.equal(inside.filter((name) => name.endsWith("data.txt")).length, 1);
    assert.equal(inside.filter((name) => /index.js$|alpha\/__init__.py$/.test(name)).length, 4);
  },
);

builds(
  "without its runtime a program runs on the system's, and a label or a repository can go too",
  `${app('src = "//apps:server", exclude = ["runtime"]')}
  [(pkg_app(name = "a" + name, src = "//apps:server", exclude = [value]), pkg_tar(name = name, srcs = ["a" + name]))
    for name, value in {"label": "@pypi//alpha", "hub": "@pypi", "every": "dependencies", "own": "//apps:words", "other": "@python_3"}.items()]`,
  ({ output }) => {
    assert.equal(runAsUser(join(unpacked(output()), "app/server"), ["0"]), served("system"));
    const left = (name) =>
      filesIn(output(name))
        .flatMap((path) => /^\S*\/(one|beta|words|os)\.py$/.exec(path)?.[1] ?? [])
        .sort()
        .join(" ");
    assert.deepEqual(["t", "label", "hub", "every", "own", "other"].map(left), [
      "beta one words",
      "beta os words",
      "os words",
      "os words",
      "beta one os",
      "beta one words",
    ]);
  },
);

builds(
  "no link is left to a package that is excluded",
  `${LOADS}[(pkg_app(name = "a" + name, src = "//apps:" + src, exclude = [value]), pkg_tar(name = name, srcs = ["a" + name]))
    for name, src, value in [("t", "server", "@pypi//alpha"), ("hub", "server", "@pypi"), ("glob", "server", "*pypi_3_*/**"), ("npm", "web", "dependencies")]]`,
  ({ output, said }) => {
    for (const name of ["t", "hub", "glob", "npm"])
      assert.equal(`${execFileSync("find", [unpacked(output(name)), "-xtype", "l"])}`, "", name);
    assert.match(filesIn(output()).join("\n"), /venv\/lib\/site-packages\/beta.py ->/);
    assert.equal(said, "");
  },
);

builds(
  "a repository or a pattern that leaves nothing out is a warning, and a shared glob or target is none",
  app(
    'src = "//apps:server", exclude = ["@nodejs", "//aps/...", "@pypi//al*", "@pypi", "**/none/**", "docs", "//apps:tool"]',
  ),
  ({ said }) =>
    assert.deepEqual(said.match(/(?<=:app: warning: ")[^"]+(?=" in exclude)/g), ["@pypi//al*", "@nodejs", "//aps/..."]),
);

fails("exclude names a repository that nobody has", app('src = "//apps:server", exclude = ["@pypy"]'), /pypy/);

builds(
  "attributes reach every file, but only the program is setuid",
  app('src = "//apps:web", attributes = pkg_attributes(mode = "4750", uid = 7, modes = {"**/*.txt": "0600"})'),
  ({ list }) => {
    const lines = list("mode ids name");
    assert.deepEqual(
      lines.filter((line) => line.startsWith("4750")),
      ["4750 7:7 app/libexec/web"],
    );
    for (const line of [
      "750 7:7 app/web",
      "750 7:7 app/app.runfiles/_main/apps/main.js",
      "600 7:7 app/app.runfiles/_main/apps/data.txt",
    ]) {
      assert.ok(lines.includes(line), line);
    }
  },
);

builds(
  "a status key in the directory reaches the command",
  `${LOADS}pkg_app(name = "app", src = "//apps:tool", directory = "opt/tool-{STABLE_V}", command = "bin/tool")
  pkg_tar(name = "t", srcs = [":app"], stamp_defaults = {"STABLE_V": "1.2"}, package_dir = "moved")`,
  ({ output }) => assert.match(runAsUser(join(unpacked(output()), "moved/bin/tool")), /^from the data/),
);

builds(
  "a flat layout has a library's import roots at the top",
  app('src = "//apps:handler", layout = "flat", exclude = ["**/tests/**"]', "pkg_zip"),
  ({ output, said }) => {
    assert.deepEqual(filesIn(output()), ["NOTICE", "alpha/__init__.py", "beta.py", "handler.py", "space/one.py"]);
    assert.equal(runAsUser("/usr/bin/python3", ["-c", "import handler"], { cwd: unpacked(output()) }), "alpha beta\n");
    assert.equal(said, "");
  },
);

builds(
  "a flat layout keeps every name that a module has under Bazel, and hides no module for it",
  `${app('src = ":handler", layout = "flat"', "pkg_zip")}
  py_library(name = "util", srcs = ["lib/util.py"], data = ["lib/text.txt"])
  py_library(name = "handler", srcs = ["handler.py"], imports = ["."], deps = [":util"])
  py_library(name = "namesake", srcs = ["app.py", "__init__.py"], imports = ["."], deps = [":util"])
  pkg_app(name = "namesake_app", src = ":namesake", layout = "flat")
  pkg_zip(name = "hiding", srcs = [":namesake_app"])
  pkg_app(name = "less_app", src = ":handler", layout = "flat", exclude = ["lib"])
  pkg_zip(name = "less", srcs = [":less_app"])`,
  ({ output, said }) => {
    const module = `app.${basename(dirname(output()))}.lib.util`;
    const code = `import importlib, lib.util; importlib.import_module("${module}")`;
    assert.equal(runAsUser("/usr/bin/python3", ["-c", code], { cwd: unpacked(output()) }), "text\ntext\n");
    assert.doesNotMatch(filesIn(output("less")).join(), /util/);
    assert.deepEqual(filesIn(output("hiding")), ["__init__.py", "app.py", "lib/text.txt", "lib/util.py"]);
    assert.equal(said, "");
  },
  {
    "handler.py": "",
    "app.py": "",
    "__init__.py": "",
    "lib/util.py": 'print(open(__file__.replace("util.py", "text.txt")).read())',
    "lib/text.txt": "text",
  },
);

builds(
  "a flat layout has the runfiles that only a symlink names",
  `${app('src = ":linked", layout = "flat"')}
  load(":linked.bzl", "linked")
  linked(name = "linked", src = "a.txt")`,
  ({ list }) => assert.deepEqual(list().sort(), ["bare", "inner => bare", "rooted => bare"]),
  {
    "linked.bzl": `def _impl(ctx):
    file = ctx.file.src
    return [DefaultInfo(runfiles = ctx.runfiles(symlinks = {"inner": file}, root_symlinks = {"top/rooted": file, "bare": file}))]
linked = rule(_impl, attrs = {"src": attr.label(allow_single_file = True)})`,
  },
);

builds(
  "a flat layout of a program has no launcher, venv or runtime",
  app('src = "//apps:server", layout = "flat", directory = "python", exclude = ["alpha", "space"]'),
  ({ output }) =>
    assert.deepEqual(
      filesIn(output()),
      ["NOTICE", "apps/data.txt", "apps/lib/words.py", "apps/main.py", "beta.py"].map((name) => `python/${name}`),
    ),
);

builds(
  "a flat layout has no venv of a program among the data",
  `${app('src = ":caller", layout = "flat"')}
  py_library(name = "caller", data = ["//apps:server"])`,
  ({ output }) => assert.doesNotMatch(filesIn(output()).join(), /venv|->/),
);

builds(
  "an empty tree among the runfiles stays a directory",
  `${app('src = ":run"')}
  load("@rules_shell//shell:sh_binary.bzl", "sh_binary")
  load(":empty.bzl", "empty")
  empty(name = "plugins")
  sh_binary(name = "run", srcs = ["run.sh"], data = [":plugins"])
  pkg_layers(name = "layers", srcs = [":app"])`,
  ({ output }) => {
    for (const archive of [output(), join(output(), "../layers.rest.tar")]) {
      assert.equal(runAsUser(join(unpacked(archive), "app/run")), "");
    }
  },
  {
    "run.sh": '#!/bin/sh\nls "$0".runfiles/_main/app/*/plugins',
    "empty.bzl": `def _impl(ctx):
    tree = ctx.actions.declare_directory(ctx.label.name)
    ctx.actions.run_shell(outputs = [tree], command = "true")
    return [DefaultInfo(files = depset([tree]))]
empty = rule(_impl)`,
  },
);

builds(
  "a flat layout has node_modules at the top",
  app('src = "//apps:web", layout = "flat"', "pkg_zip"),
  ({ output }) => {
    const root = unpacked(output());
    assert.deepEqual(fs.readdirSync(root), ["apps", "node_modules"]);
    assert.deepEqual(fs.readdirSync(join(root, "apps")), ["data.txt", "main.js"]);
    assert.equal(runAsUser(sharedNode(), [join(root, "apps/main.js")]), "a b own from the data\n");
  },
);

builds(
  "a program with no environment starts by itself, also under the name of its runfiles",
  `${LOADS}
  load("@rules_shell//shell:sh_binary.bzl", "sh_binary")
  sh_binary(name = "app", srcs = ["run.sh"], data = ["a.txt"])
  pkg_app(name = "layout", src = ":app", directory = ".")
  pkg_tar(name = "t", srcs = [":layout"])`,
  ({ output }) => {
    const root = unpacked(output());
    assert.deepEqual(fs.readdirSync(root), ["app", "app.runfiles"]);
    assert.equal(runAsUser(join(root, "app")), "a.txt");
  },
  { "run.sh": '#!/bin/sh\ncat "$0".runfiles/_main/app/*/a.txt' },
);

builds(
  "tar keeps the links of a venv and of a package store",
  'tar(name = "t", srcs = ["//apps:server", "//apps:web"])',
  ({ output }) => {
    const root = unpacked(output());
    const env = {
      DATA: join(root, "apps/server.runfiles/_main/apps/data.txt"),
      BAZEL_BINDIR: ".",
      SYSTEM_NODE: sharedNode(),
    };
    assert.equal(runAsUser(join(root, "apps/server"), ["0"], { env }), served("packed"));
    assert.equal(runAsUser(join(root, "apps/web_/web"), [], { env }), "a b own from the data\n");
  },
);

builds(
  "a runtime can be named, and so can the interpreter that takes its place",
  `${LOADS}
  pkg_app(name = "named", src = "//apps:server", runtime = ["//apps:words"])
  pkg_layers(name = "layers", srcs = [":named"], layers = {"none": ["@pypi"]})
  ${app('src = "//apps:web", exclude = ["runtime"], interpreter = "/opt/node"')}`,
  ({ output }) => {
    assert.ok(filesIn(output()).includes("app/app.runfiles/@nodejs/bin/nodejs/bin/node -> /opt/node"));
    assert.deepEqual(filesIn(join(output(), "../layers.runtime.tar")), ["app/app.runfiles/_main/apps/lib/words.py"]);
  },
);

builds(
  "pkg_install installs it",
  `${app('src = "//apps:server"')}
  pkg_app(name = "web", src = "//apps:web", directory = "web")
  pkg_install(name = "install", srcs = [":app", ":web"])`,
  ({ output }) => {
    const root = opened(newDirectory());
    const { status, stderr } = bazelRun(`//app/${basename(dirname(output()))}:install`, ["--destdir", root]);
    assert.equal(status, 0, stderr);
    assert.equal(runAsUser(join(root, "app/server"), ["0"]), served("packed"));
    assert.equal(
      runAsUser(join(root, "web/web"), [], { env: { SYSTEM_NODE: sharedNode() } }),
      "a b own from the data\n",
    );
  },
);

builds(
  "env takes Make variables and the paths of runfiles, and the caller's wins but for search paths",
  `${LOADS}
  load("@rules_shell//shell:sh_binary.bzl", "sh_binary")
  load(":variables.bzl", "make_variables")
  make_variables(name = "v")
  sh_binary(name = "run", srcs = ["run.sh"], data = ["a.txt"], toolchains = [":v"],
    env = {"MADE": "$(MADE)", "FILE": "--file=$(rootpath a.txt)", "DB_PATH": "own", "PYTHONPATH": "own"})
  pkg_app(name = "app", src = ":run", env = {"odd.name": "a b"})
  pkg_tar(name = "t", srcs = [":app"])`,
  ({ output }) => {
    const printed = runAsUser(join(unpacked(output()), "app/run"), [], {
      env: { DB_PATH: "given", PYTHONPATH: "given" },
    });
    assert.equal(printed, "made\ngiven\nown\na b\na.txt");
  },
  {
    "run.sh": '#!/bin/bash\nprintenv MADE DB_PATH PYTHONPATH odd.name; cat "${FILE#--file=}"',
    "variables.bzl": 'make_variables = rule(lambda ctx: [platform_common.TemplateVariableInfo({"MADE": "made"})])',
  },
);

builds(
  "a js_binary starts among its runfiles only if its settings are paths from there",
  `${LOADS}
  load("//apps:js.bzl", "js_binary")
  [(js_binary(name = name, entry_point = "cwd.js", data = ["a.txt"], chdir = chdir, env = env, node_options = options),
    pkg_app(name = name + "_app", src = name)) for name, chdir, env, options in [
    ("plain", "", {"MODE": "a/b.txt"}, ["--no-warnings"]),
    ("moved", package_name(), {}, []),
    ("expanded", "", {"FILE": "$(rootpath a.txt)"}, []),
    ("spelled", "", {"FILE": "./" + package_name() + "/a.txt"}, []),
    ("preloaded", "", {}, ["--require=tracing"]),
  ]]
  pkg_tar(name = "t", srcs = [name + "_app" for name in ("plain", "moved", "expanded", "spelled", "preloaded")])`,
  ({ output }) => {
    const root = fs.realpathSync(unpacked(output()));
    const start = (name) => runAsUser(join(root, "app", name), [], { cwd: "/usr", env: { SYSTEM_NODE: sharedNode() } });
    assert.equal(start("plain"), "/usr\n");
    for (const name of ["moved", "expanded", "spelled", "preloaded"]) {
      assert.equal(start(name), `${root}/app/app.runfiles/_main\n`, name);
    }
  },
  { "cwd.js": "console.log(process.cwd())" },
);

const RIVALS = 'py_library(name = "both", deps = ["@pypi//beta", "@pypi//rival"])';
builds(
  "exclude settles a clash",
  `${app('src = ":both", layout = "flat", exclude = ["@pypi//beta"]')}\n${RIVALS}`,
  ({ list }) => assert.deepEqual(list("name text"), ["NOTICE the same in both", "beta.py TEXT = 'rival'"]),
);
fails(
  "two files for one path of a flat layout",
  `${app('src = ":both", layout = "flat"')}\n${RIVALS}`,
  /"beta.py" comes from both .*rival\/site-packages\/beta.py.* and .*beta\/site-packages\/beta.py/,
);
fails("env in a flat layout", app('src = "//apps:handler", layout = "flat", env = {"A": "b"}'), /`env` cannot be set/);
fails(
  "a library without the flat layout",
  app('src = "//apps:store"'),
  /`src` must be a program, but \/\/apps:store is none/,
);
fails(
  "a command at the program's own path",
  app('src = "//apps:tool", command = "app/tool"'),
  /command = "app\/tool" is the path of the program/,
);
fails(
  "a command that is a directory",
  app('src = "//apps:tool", command = "usr/bin/"'),
  /must end in the command's own name/,
);
fails(
  "a directory outside the package",
  app('src = "//apps:tool", directory = "a/../.."'),
  /leads outside the package/,
);
