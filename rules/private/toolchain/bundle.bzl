"""The repositories that bundle the worker from a checkout. A release has it bundled already."""

load(":node.bzl", "node_on_path")
load(":npm.bzl", "execute", "extract_package", "locked_package", "npm")
load(":platforms.bzl", "PLATFORMS", "host_platform", "xz_library")

_LOCK_FILE = Label("//:package-lock.json")
_PACKAGE_FILE = Label("//:package.json")

_BUILD = """\
load("@rules_pkg_worker//rules/private/toolchain:bundle.bzl", "worker_files")

worker_files(
    name = "worker",
    directory = "dist",
    platform = "{platform}",
)
"""

_COPY = """
const [to, ...sources] = process.argv.slice(1);
for (const from of sources) fs.cpSync(from, path.join(to, path.basename(from)), { recursive: true, dereference: true });
"""

def _xz_targets(platform):
    return PLATFORMS[platform].xz_targets if platform in PLATFORMS else []

def worker_files(name, directory, platform):
    """Declares the files of a bundle that one platform's actions need.

    Args:
      name: The name of the filegroup.
      directory: The bundle's directory.
      platform: A key of PLATFORMS, or OTHER_PLATFORM.
    """
    left_out = ["{}/{}".format(directory, pattern) for pattern in ["*.cache", "*.node", "*.txt", "api.*"]]
    libraries = ["{}/{}".format(directory, xz_library(target)) for target in _xz_targets(platform)]
    caches = native.glob(["{}/main.{}.*.cache".format(directory, platform)], allow_empty = True)
    native.filegroup(
        name = name,
        srcs = native.glob([directory + "/**"], exclude = left_out) + libraries + caches,
        visibility = ["//visibility:public"],
    )

def _npm_dependencies_impl(repository_ctx):
    # The package has no dependencies once it is bundled, so the bundle's are listed among those of the tests.
    package = json.decode(repository_ctx.read(_PACKAGE_FILE))
    needed = {name: package["devDependencies"][name] for name in package["neededToBundle"]}
    repository_ctx.file("package.json", json.encode({"dependencies": needed, "name": package["name"]}), executable = False)
    repository_ctx.file("package-lock.json", repository_ctx.read(_LOCK_FILE), executable = False)
    npm(
        repository_ctx,
        "install the worker's dependencies",
        ["ci", "--include=dev", "--include=optional", "--no-engine-strict", "--no-audit", "--no-fund"],
    )
    repository_ctx.file("BUILD.bazel")

# Apart from the bundle, so that editing a source does not install them again.
npm_dependencies = repository_rule(implementation = _npm_dependencies_impl)

def _bundling_node(repository_ctx):
    """Any Node writes the same bundle. The one that runs npm is known to run on this machine; ours is not."""
    node = node_on_path(repository_ctx)
    if node and node.version >= [20]:
        return node.path
    host = host_platform(repository_ctx)
    if not host:
        fail("Bundling the worker needs Node 20 or later on PATH. A release of rules_pkg_worker needs none.")
    return repository_ctx.path(Label("@node_{}//:{}".format(host, PLATFORMS[host].node)))

def _copy(repository_ctx, node, sources, destination):
    for source in sources:
        if source.is_dir:
            repository_ctx.watch_tree(source)
        else:
            repository_ctx.watch(source)
    execute(repository_ctx, "copy the worker's source", [node, "--eval", _COPY.replace("\n", ""), destination] + sources)

def _bundle(repository_ctx):
    checkout = repository_ctx.path(_PACKAGE_FILE).dirname
    dependencies = repository_ctx.path(Label("@npm_dependencies//:package-lock.json"))
    repository_ctx.watch(dependencies)
    node = _bundling_node(repository_ctx)

    # The bundler runs on a copy: the checkout has no node_modules, and is not ours to write to.
    sources = [checkout.get_child(name) for name in ["package.json", "proto", "tsconfig.json", "worker"]]
    _copy(repository_ctx, node, sources, "source")
    bundler = [path for path in checkout.get_child("tools").readdir() if path.basename.startswith("bundle")]
    _copy(repository_ctx, node, bundler, "source/tools")
    repository_ctx.symlink(dependencies.dirname.get_child("node_modules"), "source/node_modules")
    command = [node, "tools/bundle.mjs", repository_ctx.path("dist"), "--no-code-cache"]
    execute(repository_ctx, "bundle the worker", command, working_directory = "source")
    repository_ctx.delete("source")

def _add_xz_library(repository_ctx, target):
    package = "@napi-rs/lzma-" + target
    locked = locked_package(repository_ctx, _LOCK_FILE, package)
    extract_package(
        repository_ctx,
        package,
        locked["version"],
        locked["integrity"],
        output = "dist",
        rename_files = {"package/lzma.{}.node".format(target): "wanted/" + xz_library(target)},
        stripPrefix = "wanted",
    )

def _worker_repository_impl(repository_ctx):
    _bundle(repository_ctx)
    for target in _xz_targets(repository_ctx.attr.platform):
        if not repository_ctx.path("dist/" + xz_library(target)).exists:
            _add_xz_library(repository_ctx, target)
    repository_ctx.file("BUILD.bazel", _BUILD.format(platform = repository_ctx.attr.platform))

worker_repository = repository_rule(
    implementation = _worker_repository_impl,
    attrs = {"platform": attr.string(mandatory = True)},
)

def _code_cache_repository_impl(repository_ctx):
    # Only the Node that will read a cache can write it.
    platform = repository_ctx.attr.platform
    if platform == host_platform(repository_ctx) and repository_ctx.attr.is_needed:
        node = repository_ctx.path(Label("@node_{}//:BUILD.bazel".format(platform))).dirname.get_child(PLATFORMS[platform].node)
        bundle = repository_ctx.path(Label("@worker_{}//:BUILD.bazel".format(platform))).dirname.get_child("dist")
        script = repository_ctx.path(_PACKAGE_FILE).dirname.get_child("tools", "bundle-cache.mjs")
        for path in (node, bundle.get_child("pkg-worker.cjs"), script):
            repository_ctx.watch(path)

        # Where that Node does not run, there is no cache.
        if node.exists:
            repository_ctx.execute([node, script, bundle, repository_ctx.path(".")], environment = {"NODE_OPTIONS": ""})
    repository_ctx.file("BUILD.bazel", 'filegroup(name = "files", srcs = glob(["*.cache"], allow_empty = True), visibility = ["//visibility:public"])')

code_cache_repository = repository_rule(
    implementation = _code_cache_repository_impl,
    attrs = {"is_needed": attr.bool(doc = "A release has its cache beside the bundle."), "platform": attr.string(mandatory = True)},
)
