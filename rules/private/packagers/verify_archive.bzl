"""The rule behind the `verify_archive_test` macro."""

load("//rules/private/worker:action.bzl", "WORKER_TOOLCHAINS")
load("//rules/private/worker:launcher.bzl", "TEST_ATTRS", "worker_launcher")

_CHECKS = {
    "max_size": attr.int(doc = "The most entries, directories included. 0 or less sets no bound.", default = -1),
    "min_size": attr.int(doc = "The fewest entries, directories included. 0 or less sets no bound.", default = 1),
    "must_contain": attr.string_list(doc = "Names that must be there: as stored, but a directory has no trailing slash."),
    "must_contain_regex": attr.string_list(doc = "Regular expressions that must each match the start of a name."),
    "must_not_contain": attr.string_list(doc = "Names that must not be there, with or without a leading `./` or `/`."),
    "must_not_contain_regex": attr.string_list(doc = "Regular expressions that must match the start of no name, in any of those spellings."),
    "verify_links": attr.string_dict(doc = "Names of symlinks or hard links, and the exact target of each."),
}

# Those of the rule, and those that Bazel gives every test.
TEST_PARAMETERS = _CHECKS.keys() + [
    "compatible_with",
    "deprecation",
    "exec_compatible_with",
    "exec_properties",
    "flaky",
    "local",
    "restricted_to",
    "size",
    "tags",
    "target_compatible_with",
    "testonly",
    "timeout",
    "visibility",
]

def _verify_archive_test_impl(ctx):
    if not ctx.files.target:
        fail("{}: target has no file".format(ctx.label))
    launcher = worker_launcher(
        ctx,
        action = "verify_archive",
        flags = {"archive": ctx.files.target} | {name: getattr(ctx.attr, name) for name in _CHECKS},
    )
    return [DefaultInfo(executable = launcher.executable, runfiles = launcher.runfiles)]

verify_archive_test = rule(
    doc = "Tests the names in a tar, a zip, or the payload of a deb or an rpm.",
    implementation = _verify_archive_test_impl,
    attrs = TEST_ATTRS | _CHECKS | {
        "target": attr.label(doc = "The archive, whose format is detected from its content. Layers, or an rpm and its sub-packages, are checked as one.", mandatory = True, allow_files = True),
    },
    test = True,
    toolchains = WORKER_TOOLCHAINS,
)
