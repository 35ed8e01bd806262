"""`pkg_install`."""

load("@bazel_skylib//rules:common_settings.bzl", "BuildSettingInfo")
load("//rules/private/mappings:content.bzl", "CONTENT_PROVIDERS")
load("//rules/private/mappings:manifest.bzl", "write_manifest")
load("//rules/private/packagers:package.bzl", "EXCLUDE_ATTRS")
load("//rules/private/stamping:stamp.bzl", "PACKAGE_STAMP_ATTRS", "status_flags")
load("//rules/private/worker:launcher.bzl", "PROGRAM_ATTRS", "worker_launcher")

def _pkg_install_impl(ctx):
    if ctx.attr.destdir and ctx.attr.destdir_flag:
        fail("set `destdir` or `destdir_flag`, not both")
    manifest = write_manifest(ctx, ctx.attr.srcs, for_run = True)
    launcher = worker_launcher(
        ctx,
        action = "install",
        flags = status_flags(ctx) | {
            "destdir": ctx.attr.destdir_flag[BuildSettingInfo].value if ctx.attr.destdir_flag else ctx.attr.destdir,
            "exclude": ctx.attr.exclude or None,
            "manifest": manifest.file,
            "marks_links": manifest.marks_links,
            "stamp_defaults": ctx.attr.stamp_defaults.items() or None,
        },
        forward_arguments = True,
    )
    return [DefaultInfo(
        executable = launcher.executable,
        runfiles = launcher.runfiles.merge(ctx.runfiles(transitive_files = manifest.inputs)),
    )]

PKG_INSTALL_ATTRS = PROGRAM_ATTRS | EXCLUDE_ATTRS | {name: PACKAGE_STAMP_ATTRS[name] for name in ("stamp", "stamp_defaults", "_stamp_flag")} | {
    "destdir": attr.string(
        doc = "Where to install without `--destdir` or `DESTDIR`. A relative path starts at the workspace.",
    ),
    "destdir_flag": attr.label(
        doc = "A string build setting, in place of `destdir`.",
        providers = [BuildSettingInfo],
    ),
    "srcs": attr.label_list(
        doc = "Layouts.",
        mandatory = True,
        providers = CONTENT_PROVIDERS,
    ),
}

pkg_install = rule(
    doc = "Copies a layout into a directory under `bazel run`. Run it with `-- --help` for its flags.",
    implementation = _pkg_install_impl,
    attrs = PKG_INSTALL_ATTRS,
    executable = True,
)
