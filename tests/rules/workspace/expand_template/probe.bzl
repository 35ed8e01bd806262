"""A user's rule that is built from the helper functions."""

load("@bazel_lib//lib:expand_make_vars.bzl", "expand_locations", "expand_variables")
load("@bazel_lib//lib:stamping.bzl", "STAMP_ATTRS", "maybe_stamp")

def _probe_impl(ctx):
    out = ctx.actions.declare_file("probes/" + ctx.label.name)
    outs = [out] * ctx.attr.output_count
    texts = {
        text: expand_variables(ctx, expand_locations(ctx, text, ctx.attr.srcs), outs = outs, inputs = ctx.files.srcs)
        for text in ctx.attr.texts
    }
    stamp = maybe_stamp(ctx)
    status = [stamp.stable_status_file.basename, stamp.volatile_status_file.basename] if stamp else None
    ctx.actions.write(out, json.encode({"status": status, "texts": texts}))
    return [DefaultInfo(files = depset([out]))]

probe = rule(
    implementation = _probe_impl,
    attrs = STAMP_ATTRS | {
        "output_count": attr.int(default = 1),
        "srcs": attr.label_list(allow_files = True),
        "texts": attr.string_list(),
    },
)
