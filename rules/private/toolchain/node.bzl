"""The repositories that hold Node."""

load("@bazel_tools//tools/build_defs/repo:utils.bzl", "read_netrc", "read_user_netrc", "use_netrc")
load(":npm.bzl", "extract_package", "locked_package")
load(":platforms.bzl", "PLATFORMS", "is_windows_host")

# The version of tools/node/package.json, and lines of that release's SHASUMS256.txt, which its announcement quotes.
NODE_VERSION = "24.18.1"
NODE_SHA256 = {
    "node-v24.18.1-darwin-arm64.tar.gz": "eb02f7fab96d3d67de40c5ec8566096fcb4c2026728787683ae5a97eb612b941",
    "node-v24.18.1-darwin-x64.tar.gz": "6fb20fceacbb157c2f95825b80df4a454a0f6d81cdcd7bb81eeae9147e0e76ec",
    "node-v24.18.1-linux-arm64.tar.xz": "7201e3a09dc825bac57867c81913e2b8f0ef87d04cb9082af4cda82f6ff3d88c",
    "node-v24.18.1-linux-x64.tar.xz": "d6c664df3f3f61458e8c277585571328522d705166723a7c7823a9253a4d15a0",
    "node-v24.18.1-win-x64.zip": "ec56b84a7551893ab2324ebdfdc4ab974a63b4781162600b68a1293cc3e53765",
}
NODE_URLS = ["https://nodejs.org/dist/v{version}/{filename}"]

_LOCK_FILE = Label("//:tools/node/package-lock.json")

_BUILD = """\
load("@rules_pkg_worker//rules:toolchain.bzl", "node_toolchain")

exports_files(["{node}"])

node_toolchain(
    name = "toolchain",
    data = {data},
    node = "{node}",
    visibility = ["//visibility:public"],
)
"""

def _credentials(repository_ctx, urls):
    path = repository_ctx.os.environ.get("NETRC")
    return use_netrc(read_netrc(repository_ctx, path) if path else read_user_netrc(repository_ctx), urls, {})

def _fail_when_used(repository_ctx, message):
    """`bazel vendor` fetches every repository, so one that cannot be made must not fail the fetch."""
    repository_ctx.file("BUILD.bazel", "fail({})\n".format(repr(message)))

def _stem(repository_ctx, platform):
    return "node-v{}-{}".format(repository_ctx.attr.version, platform.release)

def _archive_names(repository_ctx, platform):
    return [_stem(repository_ctx, platform) + suffix for suffix in ([".zip"] if platform.is_windows else [".tar.xz", ".tar.gz"])]

def _download(repository_ctx, platform, filename, sha256):
    version = repository_ctx.attr.version
    stem = _stem(repository_ctx, platform)
    urls = [url.replace("{version}", version).replace("{filename}", filename) for url in repository_ctx.attr.urls]
    repository_ctx.download_and_extract(
        urls,
        # The archive for Windows has the executable at its top.
        output = "bin" if platform.is_windows else "",
        sha256 = sha256,
        type = filename.removeprefix(stem + "."),
        stripPrefix = stem,
        auth = _credentials(repository_ctx, urls),
    )

def _fetch_with_npm(repository_ctx, platform):
    version = repository_ctx.attr.version
    locked = locked_package(repository_ctx, _LOCK_FILE, platform.node_package)
    integrity = locked["integrity"] if locked["version"] == version else None
    extract_package(repository_ctx, platform.node_package, version, integrity, stripPrefix = "package")

def _node_repository_impl(repository_ctx):
    platform = PLATFORMS[repository_ctx.attr.platform]
    names = _archive_names(repository_ctx, platform)
    known = [(name, table[name]) for table in (repository_ctx.attr.sha256, NODE_SHA256) for name in names if name in table]
    if repository_ctx.attr.source == "npm":
        _fetch_with_npm(repository_ctx, platform)
    elif known:
        _download(repository_ctx, platform, *known[0])
    else:
        _fail_when_used(repository_ctx, "Node {} has no checksum for {}. Add that of {} to `sha256` of `runtime.node`, from {}.".format(
            repository_ctx.attr.version,
            platform.release,
            " or ".join(names),
            NODE_URLS[0].format(version = repository_ctx.attr.version, filename = "SHASUMS256.txt"),
        ))
        return
    if not repository_ctx.path(platform.node).exists:
        fail("The archive of Node {} for {} has no {}.".format(repository_ctx.attr.version, platform.release, platform.node))

    # Headers and npm are thousands of files that would end up in vendor directories.
    for directory in ["", "bin"]:
        for path in repository_ctx.path(directory).readdir():
            if path.basename not in ["LICENSE", "bin", "node", "node.exe"]:
                repository_ctx.delete(path)
    repository_ctx.file("BUILD.bazel", _BUILD.format(node = platform.node, data = ["@worker_{}_cache//:files".format(repository_ctx.attr.platform)]))

node_repository = repository_rule(
    implementation = _node_repository_impl,
    attrs = {
        "platform": attr.string(mandatory = True),
        "sha256": attr.string_dict(),
        "source": attr.string(mandatory = True),
        "urls": attr.string_list(),
        "version": attr.string(mandatory = True),
    },
)

def node_on_path(repository_ctx):
    """Finds the machine's own Node.

    Args:
      repository_ctx: The context of a repository rule.

    Returns:
      A struct with its `path` and its `version` as a list of numbers, or None.
    """
    command = repository_ctx.which("node.exe" if is_windows_host(repository_ctx) else "node")
    if not command:
        return None

    # A version manager puts a script on PATH that needs the user's environment.
    script = "JSON.stringify([process.execPath, process.versions.node])"
    result = repository_ctx.execute([command, "--print", script])
    if result.return_code != 0:
        return None
    path, version = json.decode(result.stdout)
    return struct(path = repository_ctx.path(path), version = [int(part) for part in version.split("-")[0].split(".")])

def _why_unfit(node):
    if not node:
        return "no working `node` is on PATH"
    if node.version < ([20, 16] if node.version[0] == 20 else [22, 3]):
        return "{} is Node {}".format(node.path, ".".join([str(part) for part in node.version]))
    return None

def _host_node_repository_impl(repository_ctx):
    node = node_on_path(repository_ctx)
    problem = _why_unfit(node)
    if problem:
        _fail_when_used(repository_ctx, "`host_node_toolchain` needs Node 20.16, or 22.3 or later, and {}.".format(problem))
        return
    name = "bin/node.exe" if is_windows_host(repository_ctx) else "bin/node"
    repository_ctx.symlink(node.path, name)
    repository_ctx.file("BUILD.bazel", _BUILD.format(node = name, data = []))

host_node_repository = repository_rule(
    implementation = _host_node_repository_impl,
    configure = True,
    environ = ["PATH"],
    local = True,
)
