"""Stands in for the C++ rules, which not every Bazel of the tests has."""

def _linked_impl(ctx):
    return [DefaultInfo(files = depset(ctx.files.src), runfiles = ctx.runfiles(ctx.files.libraries))]

linked = rule(
    implementation = _linked_impl,
    attrs = {"libraries": attr.label_list(allow_files = True), "src": attr.label(allow_files = True)},
)
