"""The rules behind the `pkg_contents_test` macro."""

load("//rules/private/worker:action.bzl", "WORKER_TOOLCHAINS")
load("//rules/private/worker:launcher.bzl", "PROGRAM_ATTRS", "TEST_ATTRS", "worker_launcher")

_DETAILS = ["sizes", "times", "digests"]

_SHARED_ATTRS = {
    "golden_path": attr.string(doc = "The listing's path in the workspace. The macro sets it."),
    "target": attr.label(doc = "A package of any format, layers, or a `pkg_release`.", mandatory = True, allow_files = True),
} | {name: attr.bool(doc = "Whether the listing has the {} of files.".format(name)) for name in _DETAILS}

def _launch(ctx, flags):
    if not ctx.files.target:
        fail("target has no file. Name a package, such as a pkg_tar")
    launcher = worker_launcher(ctx, "contents", flags | {
        "details": [name for name in _DETAILS if getattr(ctx.attr, name)],
        "golden_path": ctx.attr.golden_path or None,
        "packages": ctx.files.target,
    })
    return [DefaultInfo(executable = launcher.executable, runfiles = launcher.runfiles)]

def _pkg_contents_test_impl(ctx):
    if ctx.attr.max_glibc and not all([part.isdigit() for part in ctx.attr.max_glibc.split(".")]):
        fail("max_glibc = {} is no version such as 2.28".format(repr(ctx.attr.max_glibc)))
    limits = {name: getattr(ctx.attr, name) for name in ("max_bytes", "max_unpacked_bytes") if getattr(ctx.attr, name)}
    for name, limit in limits.items():
        if not limit.isdigit():
            fail("{} = {} is no whole number".format(name, repr(limit)))
    return _launch(ctx, {name: int(limit) for name, limit in limits.items()} | {
        "golden": ctx.file.golden,
        "max_glibc": ctx.attr.max_glibc or None,
        "updater": "//{}:{}.update".format(ctx.label.package, ctx.label.name),
    })

pkg_contents_test = rule(
    doc = "Compares a package with a listing that is checked in. Use it through the `pkg_contents_test` macro.",
    implementation = _pkg_contents_test_impl,
    attrs = TEST_ATTRS | _SHARED_ATTRS | {
        "golden": attr.label(doc = "The listing. `bazel run :<name>.update` writes it, also the first time.", allow_single_file = True),
        "max_bytes": attr.string(doc = "The most bytes that the package's files may have together. The macro also takes a number."),
        "max_glibc": attr.string(doc = "The newest version of glibc that a program in the package may need, such as `2.28`."),
        "max_unpacked_bytes": attr.string(doc = "The most bytes that the files inside may have together. The macro also takes a number."),
    },
    test = True,
    toolchains = WORKER_TOOLCHAINS,
)

contents_update = rule(
    doc = "Writes the listing of a `pkg_contents_test` into the workspace.",
    implementation = lambda ctx: _launch(ctx, {}),
    attrs = PROGRAM_ATTRS | _SHARED_ATTRS,
    executable = True,
)
