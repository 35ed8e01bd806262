"""`pkg_layers`."""

load("//rules/private/worker:action.bzl", "WORKER_TOOLCHAINS")
load(":package.bzl", "package_providers", "run_packager")
load(":platform.bzl", "target_platform")
load(":tar.bzl", "TAR_ATTRS", "tar_action")

_REST = "rest"
_TAKEN_NAMES = [_REST, "default", "descriptors", "manifest", "sha256"]

def _check_name(name):
    if name in _TAKEN_NAMES:
        fail("a layer cannot be called {}: there is an output group of that name already".format(repr(name)))
    if not name[:1].isalnum() or [character for character in name.elems() if not character.isalnum() and character not in "-_."]:
        fail("the layer {} needs a name of letters, digits, `-`, `_` and `.` that starts with a letter or digit".format(repr(name)))

def _pkg_layers_impl(ctx):
    for name in ctx.attr.layers:
        _check_name(name)
    tar = tar_action(ctx)
    if tar.flags["compression"] not in ("none", "gzip", "zstd"):
        fail("extension = {} cannot be an image's layer. Use tar, tar.gz or tar.zst".format(repr(ctx.attr.extension)))

    names = ctx.attr.layers.keys() + [_REST]
    extension = (ctx.attr.extension or "tar").removeprefix(".")
    layers = [ctx.actions.declare_file("{}.{}.{}".format(ctx.label.name, name, extension)) for name in names]
    descriptors = [ctx.actions.declare_file("{}.{}.descriptor.json".format(ctx.label.name, name)) for name in names]
    written = run_packager(
        ctx,
        mnemonic = "PkgTar",
        action = "layers",
        flags = tar.flags | {
            "architecture": target_platform(ctx).deb,
            "layers": ctx.attr.layers.items() or None,
            "merged_usr": ctx.attr.merged_usr or None,
        },
        outputs = {"descriptors": descriptors, "output": layers[-1], "outputs": layers[:-1] or None},
        manifest = tar.manifest,
        tools = tar.tools,
        debug_name = "{}-debug.{}".format(ctx.label.name, extension),
    )

    # A layer may be called `debug`.
    groups = {name: depset([layer]) for name, layer in zip(names, layers)}
    return [DefaultInfo(files = depset(layers), runfiles = ctx.runfiles(layers))] + package_providers([written], descriptors = descriptors, **groups)

pkg_layers = rule(
    doc = """Packs what `pkg_tar` would into the layers of a container image: `<name>.<layer>.<extension>` for each key of
`layers`, in order, and a last one called `rest`. Output groups: one for each layer, `debug`, `descriptors`, `manifest`, `sha256`, `stamped`.""",
    implementation = _pkg_layers_impl,
    attrs = {name: value for name, value in TAR_ATTRS.items() if name != "package_file_name"} | {
        "extension": attr.string(
            doc = "The layers' suffix, which selects the compression: `tar`, `tar.gz` or `tar.zst`.",
            default = "tar",
        ),
        "layers": attr.string_list_dict(
            doc = "Each layer's name and globs. An entry goes to the first layer with a glob that matches its path in the package.",
        ),
        "merged_usr": attr.bool(
            doc = "Whether entries under `bin/`, `sbin/`, `lib/` and `lib64/` move into `usr/`, where a base image's links of those names lead.",
        ),
        "stamped_file_name": attr.string(
            doc = "A file name that may hold status keys. The output group `stamped` has each layer under it, with the layer's name before the extension.",
        ),
    },
    toolchains = WORKER_TOOLCHAINS,
)
