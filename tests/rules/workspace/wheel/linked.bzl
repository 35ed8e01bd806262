"""Stands in for the C++ and Python rules, which not every Bazel of the tests has."""

def _linked_impl(ctx):
    return [DefaultInfo(files = depset(ctx.files.src), runfiles = ctx.runfiles(ctx.files.libraries))]

linked = rule(
    implementation = _linked_impl,
    attrs = {"libraries": attr.label_list(allow_files = True), "src": attr.label(allow_files = True)},
)

def _py_library_impl(ctx):
    runfiles = ctx.runfiles(ctx.files.srcs + ctx.files.data)
    return [DefaultInfo(files = depset(ctx.files.srcs), runfiles = runfiles.merge_all([one[DefaultInfo].default_runfiles for one in ctx.attr.deps]))]

py_library = rule(
    implementation = _py_library_impl,
    attrs = {name: attr.label_list(allow_files = True) for name in ["data", "deps", "srcs"]},
)

def _py_package_impl(ctx):
    return [DefaultInfo(files = depset(transitive = [one[DefaultInfo].default_runfiles.files for one in ctx.attr.deps]))]

py_package = rule(implementation = _py_package_impl, attrs = {"deps": attr.label_list()})
