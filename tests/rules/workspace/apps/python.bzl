"""Stand-ins with the shape of rules_python 2 under `venvs_site_packages`: a venv of links, which is named after the program."""

load("@bazel_skylib//lib:paths.bzl", "paths")

_ATTRS = {
    "data": attr.label_list(allow_files = True),
    "deps": attr.label_list(),
    "imports": attr.string_list(),
    "srcs": attr.label_list(allow_files = True),
}

# It looks for its runfiles beside itself, and not behind a link.
_LAUNCHER = """#!/usr/bin/env bash
export RUNFILES_DIR=${{RUNFILES_DIR:-$0.runfiles}}
venv=$RUNFILES_DIR/_main/{venv}
PYTHONPATH=$RUNFILES_DIR/_main:$venv/lib/site-packages exec "$venv/bin/python3" "$RUNFILES_DIR/_main/{main}" "$@"
"""

def _runfiles(ctx):
    return ctx.runfiles(ctx.files.srcs + ctx.files.data).merge_all([dep[DefaultInfo].default_runfiles for dep in ctx.attr.deps])

def _py_library_impl(ctx):
    return [DefaultInfo(files = depset(ctx.files.srcs), runfiles = _runfiles(ctx))]

py_library = rule(_py_library_impl, attrs = _ATTRS)

def _link(ctx, path, runfile):
    link = ctx.actions.declare_symlink(path)
    ctx.actions.symlink(output = link, target_path = "../" * (link.short_path.count("/") + 1) + runfile)
    return link

def _py_binary_impl(ctx):
    venv = "_{}.venv".format(ctx.label.name)
    runfiles = _runfiles(ctx)
    interpreter = [file for file in ctx.files._runtime if file.basename == "python3"][0]
    made = [_link(ctx, venv + "/bin/python3", interpreter.short_path[3:])]
    directories, files = {}, {}
    for file in runfiles.files.to_list():
        root, _, inner = file.short_path.partition("/site-packages/")
        if "/" in inner:
            directories[inner.split("/")[0]] = root[3:] + "/site-packages/" + inner.split("/")[0]
        elif inner:
            files[paths.join("_main", ctx.label.package, venv, "lib/site-packages", inner)] = file
    made += [_link(ctx, venv + "/lib/site-packages/" + name, target) for name, target in directories.items()]
    launcher = ctx.actions.declare_file(ctx.label.name)
    ctx.actions.write(launcher, _LAUNCHER.format(venv = paths.join(ctx.label.package, venv), main = ctx.files.srcs[0].short_path), is_executable = True)
    return [
        DefaultInfo(executable = launcher, files = depset([launcher] + ctx.files.srcs), runfiles = runfiles.merge(ctx.runfiles(made + ctx.files._runtime, root_symlinks = files))),
        RunEnvironmentInfo(environment = {name: ctx.expand_location(value, ctx.attr.data) for name, value in ctx.attr.env.items()}),
    ]

py_binary = rule(_py_binary_impl, executable = True, attrs = _ATTRS | {"env": attr.string_dict(), "_runtime": attr.label(default = "@python_3//:files")})
