"""Targets that hold the providers of rules_license and package_metadata as values.

A `load` of them here would make every user fetch both modules. These targets are loaded only by those who ask for
notices or an SBOM. They are in a repository of their own, since package_metadata may not be in the module graph.
"""

ReaderInfo = provider(doc = "The providers of one module's declarations.", fields = ["providers"])

# buildifier: disable=attr-applicable_licenses
_PROVIDERS = {
    "package_metadata": {"PackageAttributeInfo": "providers:package_attribute_info.bzl", "PackageMetadataInfo": "providers:package_metadata_info.bzl"},
    "rules_license": {"LicenseInfo": "rules:providers.bzl", "PackageInfo": "rules:providers.bzl"},
}

def _readers_impl(repository_ctx):
    for module, providers in _PROVIDERS.items():
        lines = ['load("@@{}+//{}", "{}")'.format(module, path, name) for name, path in providers.items()] + [
            'load("{}", "ReaderInfo")'.format(Label(":readers.bzl")),
            "reader = rule(implementation = lambda _: [ReaderInfo(providers = [{}])])".format(", ".join(providers.keys())),
        ]
        repository_ctx.file(module + "/reader.bzl", "\n".join(lines))
        repository_ctx.file(module + "/BUILD.bazel", 'load(":reader.bzl", "reader")\nreader(name = "reader", visibility = ["//visibility:public"])')

readers = repository_rule(implementation = _readers_impl)

# buildifier: disable=unnamed-macro
def reader_labels():
    """For a macro: the readers whose modules are sure to be there. Bazel 7, which names repositories with `~`, needs none."""

    # buildifier: disable=attr-applicable_licenses
    is_there = {
        # buildifier: disable=canonical-repository
        "package_metadata": str(native.package_relative_label("@package_metadata//:any")).startswith("@@package_metadata+//"),
        # rules_pkg depends on it.
        "rules_license": Label("@rules_pkg").repo_name.startswith("rules_pkg+"),
    }
    return [Label("@declaration_readers//{}:reader".format(module)) for module in _PROVIDERS if is_there[module]]
