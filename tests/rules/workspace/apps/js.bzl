"""Stand-ins with the shape of rules_js: a store of trees in the main repository, joined by declared symlinks."""

_LAUNCHER = """#!/usr/bin/env bash
[ "$BAZEL_BINDIR" ] || {{ echo "BAZEL_BINDIR must be set" >&2; exit 1; }}
exec "$0.runfiles/_main/{node}" "$0.runfiles/_main/{entry_point}" "$@"
"""

def _link(ctx, path, target):
    link = ctx.actions.declare_symlink(path)
    ctx.actions.symlink(output = link, target_path = target)
    return link

def _node_modules_impl(ctx):
    store = ctx.attr.directory + "node_modules/.aspect_rules_js/"
    files = []
    for key, code in ctx.attr.packages.items():
        name = key.partition("@")[0]
        tree = ctx.actions.declare_directory("{}{}/node_modules/{}".format(store, key, name))
        ctx.actions.run_shell(outputs = [tree], arguments = [tree.path, code], command = 'mkdir "$1/tests"; echo "$2" | tee "$1/tests/index.js" >"$1/index.js"')
        files.append(tree)
    for key, needed in ctx.attr.needs.items():
        name = needed.partition("@")[0]
        files.append(_link(ctx, "{}{}/node_modules/{}".format(store, key, name), "../../{}/node_modules/{}".format(needed, name)))
    for key in ctx.attr.direct:
        name = key.partition("@")[0]
        files.append(_link(ctx, ctx.attr.directory + "node_modules/" + name, ".aspect_rules_js/{}/node_modules/{}".format(key, name)))
    return [DefaultInfo(files = depset(files), runfiles = ctx.runfiles(files))]

node_modules = rule(_node_modules_impl, attrs = {
    "direct": attr.string_list(),
    "directory": attr.string(),
    "needs": attr.string_dict(),
    "packages": attr.string_dict(),
})

def _js_binary_impl(ctx):
    launcher = ctx.actions.declare_file("{0}_/{0}".format(ctx.label.name))
    wrapper = ctx.actions.declare_file(ctx.label.name + "_node_bin/node")
    ctx.actions.write(wrapper, "#!/bin/sh\n", is_executable = True)
    ctx.actions.write(launcher, _LAUNCHER.format(node = ctx.file._node.short_path, entry_point = ctx.file.entry_point.short_path), is_executable = True)
    return [DefaultInfo(executable = launcher, runfiles = ctx.runfiles([wrapper, ctx.file._node, ctx.file.entry_point] + ctx.files.data))]

js_binary = rule(_js_binary_impl, executable = True, attrs = {
    "chdir": attr.string(),
    "data": attr.label_list(allow_files = True),
    "entry_point": attr.label(allow_single_file = True),
    "env": attr.string_dict(),
    "node_options": attr.string_list(),
    "_node": attr.label(default = "@nodejs//:files", allow_single_file = True),
})
