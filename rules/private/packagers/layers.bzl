"""`pkg_layers`."""

load("//rules/private/app:lost_runfiles.bzl", "bare_programs_aspect", "lost_runfiles_warnings")
load("//rules/private/app:origins.bzl", "ORIGIN_ATTRS", "REST")
load("//rules/private/app:split.bzl", "plan_layers")
load("//rules/private/mappings:content.bzl", "CONTENT_ASPECTS")
load("//rules/private/stamping:variables.bzl", "has_status_keys")
load("//rules/private/worker:action.bzl", "WORKER_TOOLCHAINS", "lazy_lines")
load(":package.bzl", "package_providers", "packaging_action", "run_packager", "run_packaging", "with_archive_project")
load(":platform.bzl", "target_platform")
load(":tar.bzl", "TAR_ATTRS", "tar_action", "tar_manifest")

_TAKEN_NAMES = [REST, "default", "descriptors", "manifest", "sha256"]
_PLATFORMS = "//command_line_option:platforms"

_for_platform = transition(
    implementation = lambda _, attr: {_PLATFORMS: [attr.platform]} if attr.platform else {},
    inputs = [],
    outputs = [_PLATFORMS],
)

def _check_name(name):
    if name in _TAKEN_NAMES:
        fail("a layer cannot be called {}: there is an output group of that name already".format(repr(name)))
    if not name[:1].isalnum() or [character for character in name.elems() if not character.isalnum() and character not in "-_."]:
        fail("the layer {} needs a name of letters, digits, `-`, `_` and `.` that starts with a letter or digit".format(repr(name)))

def _selected_lines(item):
    return [json.encode([item[0], file.path]) for file in item[1]]

def _selected_flag(selected):
    return lazy_lines(selected.items(), _selected_lines) if selected else None

def _packaging_of_layer(ctx, whole, plan, name):
    """The action of all layers, without the inputs that one of them does not need."""
    flags = whole.flags | {"only_layer": name, "stamped_file_name": None} | ({} if name == REST else {"warnings": None})
    if name not in plan.srcs:
        return packaging_action(whole.action, flags, [], whole.inputs, whole.tools, whole.reads_disk)
    manifest = tar_manifest(ctx, plan.srcs[name], "{}.{}.manifest".format(ctx.label.name, name), has_files = name == REST)
    selected = plan.mixed if name == REST else {key: files for key, files in plan.selected.items() if key == name}
    flags |= {"manifest": manifest.lines, "selected": _selected_flag(selected)}
    if name != REST:
        flags["deps"] = None
    if not (manifest.has_keys or ctx.attr.mtime_from or has_status_keys(flags["package_dir"] or "")):
        flags |= {key: None for key in ("platform", "stable_status", "version", "volatile_status")}
    return packaging_action(whole.action, flags, [], manifest.inputs, whole.tools, whole.reads_disk)

def _pkg_layers_impl(ctx):
    ctx = with_archive_project(ctx)
    for name in ctx.attr.layers:
        _check_name(name)
    tar = tar_action(ctx)
    if tar.flags["compression"] not in ("none", "gzip", "zstd"):
        fail("extension = {} cannot be an image's layer. Use tar, tar.gz or tar.zst".format(repr(ctx.attr.extension)))

    plan = plan_layers(ctx)
    names = plan.globs.keys() + [REST]
    extension = (ctx.attr.extension or "tar").removeprefix(".")
    layers = [ctx.actions.declare_file("{}.{}.{}".format(ctx.label.name, name, extension)) for name in names]
    descriptors = [ctx.actions.declare_file("{}.{}.descriptor.json".format(ctx.label.name, name)) for name in names]

    def run_each(ctx, mnemonic, whole, outputs):
        for name, layer, descriptor in zip(names, layers, descriptors):
            run_packaging(ctx, mnemonic, _packaging_of_layer(ctx, whole, plan, name), {"descriptors": [descriptor], "output": layer})

        # One directory can have only one action, so that packs them all once more.
        if outputs["stamped_directory"]:
            copies = [ctx.actions.declare_file("{}.unstamped/{}".format(ctx.label.name, layer.basename)) for layer in layers]
            run_packaging(ctx, mnemonic, whole, {"output": copies[-1], "outputs": copies[:-1], "stamped_directory": outputs["stamped_directory"]})

    platform = target_platform(ctx)
    keeps_time = (plan.has_app or ctx.attr.content_mtime) and not ctx.attr.mtime_from
    written = run_packager(
        ctx,
        mnemonic = "PkgTar",
        action = "layers",
        flags = tar.flags | ({"fixed_mtime": tar.flags["mtime"]} if keeps_time else {}) | {
            "architecture": platform.deb,
            "automatic": plan.automatic or None,
            "layers": plan.globs.items() or None,
            "merged_usr": ctx.attr.merged_usr or None,
            "os": platform.os,
            "selected": _selected_flag(plan.selected),
        },
        outputs = {"descriptors": descriptors, "output": layers[-1], "outputs": layers[:-1] or None},
        manifest = tar.manifest,
        tools = tar.tools,
        warnings = tar.warnings + lost_runfiles_warnings(ctx),
        debug_name = "{}-debug.{}".format(ctx.label.name, extension),
        run = run_each if plan.srcs else run_packaging,
    )

    # A layer may be called `debug`.
    groups = {name: depset([layer]) for name, layer in zip(names, layers)}
    return [DefaultInfo(files = depset(layers), runfiles = ctx.runfiles(layers))] + package_providers([written], descriptors = descriptors, **groups)

pkg_layers = rule(
    doc = """Packs what `pkg_tar` would into the layers of a container image: `<name>.<layer>.<extension>` for each key of
`layers`, in order, and a last one called `rest`. A `pkg_app` adds `runtime` before them and `dependencies` after them, and
gives each layer an action of its own. Output groups: one for each layer, `debug`, `descriptors`, `manifest`, `sha256`, `stamped`.""",
    implementation = _pkg_layers_impl,
    attrs = {name: value for name, value in TAR_ATTRS.items() if name != "package_file_name"} | ORIGIN_ATTRS | {
        "extension": attr.string(
            doc = "The layers' suffix, which selects the compression: `tar`, `tar.gz` or `tar.zst`.",
            default = "tar",
        ),
        "layers": attr.string_list_dict(
            doc = "Each layer's name, and the globs, labels and repositories that select its entries. The first layer that selects an entry gets it.",
        ),
        "merged_usr": attr.bool(
            doc = "Whether entries under `bin/`, `sbin/`, `lib/` and `lib64/` move into `usr/`, where a base image's links of those names lead.",
        ),
        "omit_runfiles": attr.bool(doc = "Whether programs are meant to lack their runfiles, which otherwise gives a warning."),
        "platform": attr.label(doc = "The platform to build `srcs` for. The target platform if unset.", providers = [platform_common.PlatformInfo]),
        "srcs": attr.label_list(
            doc = "Files, tree artifacts, and layouts such as `pkg_app`.",
            allow_files = True,
            aspects = CONTENT_ASPECTS + [bare_programs_aspect],
        ),
        "stamped_file_name": attr.string(
            doc = "A file name that may hold status keys. The output group `stamped` has each layer under it, with the layer's name before the extension.",
        ),
    },
    cfg = _for_platform,
    toolchains = WORKER_TOOLCHAINS,
)
