"""A tar and an mtree_mutate that say what they were given."""

load("@bazel_skylib//lib:partial.bzl", "partial")
load("@marks//:defs.bzl", "mark", "note")

_TOOLCHAIN = "@tar.bzl//tar/toolchain:type"

def _tar_impl(ctx):
    words = ["real tar on", ctx.toolchains[_TOOLCHAIN].tarinfo.binary, ctx.attr.compress] + ctx.attr.args
    return [mark(ctx, " ".join([word for word in words + [file.basename for file in ctx.files.mtree] if word]))]

tar_lib = struct(
    attrs = {"args": attr.string_list(), "compress": attr.string(), "mtree": attr.label(), "srcs": attr.label_list(allow_files = True)},
    implementation = _tar_impl,
    toolchain_type = _TOOLCHAIN,
)

tar_rule = rule(implementation = _tar_impl, attrs = tar_lib.attrs, toolchains = [_TOOLCHAIN])

def tar(name, mtree = None, mutate = None, **kwargs):
    if mutate:
        partial.call(mutate, name = name + "__mutated", mtree = None)
    tar_rule(name = name, mtree = name + "__mutated" if mutate else mtree, **kwargs)

# buildifier: disable=unused-variable
def mtree_mutate(name, mtree, awk_script = None, includes = None, **kwargs):
    note(name = name, out = name + ".mtree", text = "from-awk type=file\n", **kwargs)
