"""Builds one target for several platforms."""

def _each_platform_impl(_settings, attr):
    return [{"//command_line_option:platforms": str(platform)} for platform in attr.platforms]

_each_platform = transition(
    implementation = _each_platform_impl,
    inputs = [],
    outputs = ["//command_line_option:platforms"],
)

def _for_platforms_impl(ctx):
    return [DefaultInfo(files = depset(ctx.files.src))]

for_platforms = rule(
    doc = "The files of `src`, once for each of `platforms`.",
    implementation = _for_platforms_impl,
    attrs = {
        "platforms": attr.label_list(doc = "The platforms to build for.", mandatory = True),
        "src": attr.label(doc = "The target to build.", cfg = _each_platform, mandatory = True),
    },
)
