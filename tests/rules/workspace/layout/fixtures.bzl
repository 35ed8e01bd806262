"""Small rules that make the kinds of input that a packager meets."""

load("@peer_rules_pkg//pkg:providers.bzl", "PackageDirsInfo", "PackageFilesInfo", "PackageSymlinkInfo", "PackageVariablesInfo")
load("@rules_pkg//pkg:package_variables.bzl", "add_ctx_variables")

def _tree_impl(ctx):
    out = ctx.actions.declare_directory(ctx.label.name)
    ctx.actions.run_shell(
        outputs = [out],
        arguments = [out.path] + ctx.attr.paths,
        command = 'set -e; cd "$1"; shift; for p; do mkdir -p "$(dirname "$p")"; echo "$p" > "$p"; done; ' + ctx.attr.then,
    )
    return DefaultInfo(files = depset([out]))

tree = rule(
    doc = "A tree artifact. Each of `paths` holds its own name, and the shell command `then` runs in it.",
    implementation = _tree_impl,
    attrs = {"paths": attr.string_list(), "then": attr.string()},
)

def _by_path(links):
    return {path: target.files.to_list()[0] for target, path in links.items()}

def _program_impl(ctx):
    out = ctx.actions.declare_file(ctx.label.name)
    ctx.actions.write(out, "#!/bin/sh\n", is_executable = True)
    runfiles = ctx.runfiles(ctx.files.data, symlinks = _by_path(ctx.attr.symlinks), root_symlinks = _by_path(ctx.attr.root_symlinks))
    return DefaultInfo(executable = out, runfiles = runfiles)

program = rule(
    doc = "An executable with every kind of runfile.",
    implementation = _program_impl,
    executable = True,
    attrs = {
        "data": attr.label_list(allow_files = True),
        "root_symlinks": attr.label_keyed_string_dict(allow_files = True),
        "symlinks": attr.label_keyed_string_dict(allow_files = True),
    },
)

def _variables_impl(ctx):
    return PackageVariablesInfo(values = add_ctx_variables(ctx, dict(ctx.attr.values)))

variables = rule(implementation = _variables_impl, attrs = {"values": attr.string_dict()})

def _handmade_mapping_impl(ctx):
    return [
        DefaultInfo(files = depset([ctx.file.src])),
        PackageFilesInfo(dest_src_map = {"made/file": ctx.file.src}),
        PackageDirsInfo(dirs = ["made/dir"], attributes = {"mode": "0700"}),
        PackageSymlinkInfo(destination = "made/link", target = "file", attributes = {}),
    ]

handmade_mapping = rule(
    doc = "A user's rule that returns rules_pkg's own providers, with few attributes.",
    implementation = _handmade_mapping_impl,
    attrs = {"src": attr.label(allow_single_file = True)},
)
