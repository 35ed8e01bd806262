"""The toolchain rule for running the worker on a Node of your own."""

def _node_toolchain_impl(ctx):
    return [platform_common.ToolchainInfo(
        node = ctx.file.node,
        files = depset([ctx.file.node] + ctx.files.data),
    )]

node_toolchain = rule(
    implementation = _node_toolchain_impl,
    doc = """Names the Node executable that runs the worker.

Wrap it in a `toolchain` of type `@rules_pkg_worker//rules:node_toolchain_type` and register that in the root
module, which takes precedence over the pinned Node.""",
    attrs = {
        "data": attr.label_list(
            doc = "Other files that the executable needs, such as shared libraries.",
            allow_files = True,
        ),
        "node": attr.label(
            doc = "The executable: Node 20 or later. zstd needs 22.15 or later.",
            allow_single_file = True,
            mandatory = True,
        ),
    },
)
