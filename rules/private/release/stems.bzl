"""How the names of a project's archives start. Bazel names a file before the stamped version is known, and the release renames it."""

load("//rules/private/packagers:package.bzl", "VERSION_ATTRS", "file_name_of", "with_archive_project")
load("//rules/private/packagers:platform.bzl", "PLATFORM_ATTRS", "target_platform")
load("//rules/private/product:project.bzl", "PROJECT_ATTRS")
load("//rules/private/stamping:variables.bzl", "substitute")

STEM = "{project}-{upstream_version}-{target_os}-{target_cpu}"

StemInfo = provider(doc = "`STEM` for one platform.", fields = {
    "is_linux": "False only if the platform names another system.",
    "stamped": "With marked status keys.",
    "unstamped": "As Bazel's files have it.",
})

def _release_stem_impl(ctx):
    ctx = with_archive_project(ctx)
    return [StemInfo(is_linux = target_platform(ctx).os in (None, "linux"), stamped = substitute(ctx, STEM, "a name"), unstamped = file_name_of(ctx, STEM))]

release_stem = rule(
    doc = "Is built for each platform of a `pkg_release`, whose macro makes this target.",
    implementation = _release_stem_impl,
    attrs = PLATFORM_ATTRS | PROJECT_ATTRS | VERSION_ATTRS,
)
