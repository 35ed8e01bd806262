"""Declares a worker action directly, with no packaging rule in between."""

# buildifier: disable=bzl-visibility
load("@rules_pkg_worker//rules/private:worker.bzl", "WORKER_ATTRS", "WORKER_TOOLCHAINS", "run_worker")

def _checksum_impl(ctx):
    output = ctx.actions.declare_file(ctx.label.name + ".sha256")
    run_worker(ctx, "PkgSha256", "sha256", {"inputs": ctx.files.srcs, "output": output}, [], [output])
    return [DefaultInfo(files = depset([output]))]

checksum = rule(
    implementation = _checksum_impl,
    attrs = WORKER_ATTRS | {"srcs": attr.label_list(allow_files = True)},
    toolchains = WORKER_TOOLCHAINS,
)
