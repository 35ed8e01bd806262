"""The extension that declares Node and the bundled worker. Bazel fetches only those of the platforms in use."""

load(":bundle.bzl", "code_cache_repository", "npm_dependencies", "worker_repository")
load(":node.bzl", "NODE_URLS", "NODE_VERSION", "host_node_repository", "node_repository")
load(":platforms.bzl", "OTHER_PLATFORM", "PLATFORMS")
load(":release.bzl", "IS_RELEASE")

_NO_CHOICE = struct(sha256 = {}, source = "", urls = [], version = "")

_node = tag_class(
    doc = "Chooses the version of Node and where it comes from. Only the root module's choice counts.",
    attrs = {
        "sha256": attr.string_dict(
            doc = "Names of Node's archives and their checksums, as in its SHASUMS256.txt. The pinned version's are known.",
        ),
        "source": attr.string(
            doc = """`download` for Bazel's downloader, or `npm`. The default is `download` in a release or when another
attribute is set, and else `npm`.""",
            values = ["", "download", "npm"],
        ),
        "urls": attr.string_list(
            doc = "Where to download from, in place of nodejs.org. `{version}` and `{filename}` are filled in.",
        ),
        "version": attr.string(doc = "A version such as `22.20.0`, in place of the pinned one."),
    },
)

_empty_repository = repository_rule(implementation = lambda repository_ctx: repository_ctx.file("BUILD.bazel"))

def _choice(module_ctx):
    tags = [tag for module in module_ctx.modules if module.is_root for tag in module.tags.node]
    if len(tags) > 1:
        fail("`runtime.node` may be called once.")
    choice = tags[0] if tags else _NO_CHOICE
    if choice.source == "npm" and (choice.urls or choice.sha256):
        fail("`runtime.node` takes `urls` and `sha256` only for a download, not with `source = \"npm\"`.")
    return choice

def _runtime_impl(module_ctx):
    choice = _choice(module_ctx)
    downloads = IS_RELEASE or choice.urls or choice.sha256 or choice.version
    for platform in PLATFORMS:
        node_repository(
            name = "node_" + platform,
            platform = platform,
            sha256 = choice.sha256,
            source = choice.source or ("download" if downloads else "npm"),
            urls = choice.urls or NODE_URLS,
            version = choice.version.removeprefix("v") or NODE_VERSION,
        )
        code_cache_repository(name = "worker_{}_cache".format(platform), platform = platform, is_needed = not IS_RELEASE)
    host_node_repository(name = "node_host")

    workers = {"worker_" + platform: platform for platform in PLATFORMS.keys() + [OTHER_PLATFORM]}
    if IS_RELEASE:
        # They are empty, so that `bazel vendor` and `bazel fetch --all` need no npm.
        for name in workers.keys() + ["npm_dependencies"]:
            _empty_repository(name = name)
    else:
        npm_dependencies(name = "npm_dependencies")
        for name, platform in workers.items():
            worker_repository(name = name, platform = platform)
    return module_ctx.extension_metadata(reproducible = True)

runtime = module_extension(
    implementation = _runtime_impl,
    doc = """Fetches the Node that runs the worker. Call its tag `node` to choose other URLs, another version or npm as the
source: see [Installing](install.md#node).""",
    tag_classes = {"node": _node},
)
