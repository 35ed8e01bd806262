"""Fixtures for copy_to_directory."""

load("@bazel_lib//lib:copy_to_directory.bzl", "copy_to_directory", "copy_to_directory_bin_action", "copy_to_directory_lib")

def _tree_impl(ctx):
    tree = ctx.actions.declare_directory(ctx.label.name)
    ctx.actions.run_shell(
        outputs = [tree],
        arguments = [tree.path] + ctx.attr.paths,
        command = 'cd "$1"; shift; for path; do mkdir -p "$(dirname "$path")"; echo "$path" > "$path"; done',
    )
    return [DefaultInfo(files = depset([tree]))]

tree = rule(implementation = _tree_impl, attrs = {"paths": attr.string_list()})

def _symlink_impl(ctx):
    link = ctx.actions.declare_file(ctx.label.name)
    ctx.actions.symlink(output = link, target_file = ctx.file.src)
    return [DefaultInfo(files = depset([link]))]

symlink = rule(implementation = _symlink_impl, attrs = {"src": attr.label(allow_single_file = True)})

_TOOLCHAIN = "@bazel_lib//lib:copy_to_directory_toolchain_type"

def _own_rule_impl(ctx):
    directory = ctx.actions.declare_directory(ctx.label.name)
    copy_to_directory_bin_action(
        ctx,
        name = ctx.label.name,
        dst = directory,
        copy_to_directory_bin = ctx.toolchains[_TOOLCHAIN].copy_to_directory_info.bin,
        files = ctx.files.srcs,
        root_paths = ["**"],
    )
    return [DefaultInfo(files = depset([directory]))]

# Written as bazel-lib's documentation tells rule authors to.
own_rule = rule(implementation = _own_rule_impl, attrs = {"srcs": attr.label_list(allow_files = True)}, toolchains = [_TOOLCHAIN])

from_lib = rule(
    implementation = copy_to_directory_lib.impl,
    attrs = copy_to_directory_lib.attrs,
    provides = copy_to_directory_lib.provides,
    toolchains = [_TOOLCHAIN],
)

def bad_copy(name, srcs, attributes):
    copy_to_directory(name = name, srcs = srcs, tags = ["manual"], **attributes)
