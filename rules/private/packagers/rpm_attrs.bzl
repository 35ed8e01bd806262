"""The attributes of `pkg_rpm` and `pkg_sub_rpm`."""

load("//rules/private/mappings:content.bzl", "CONTENT_PROVIDERS")

SCRIPTLETS = {
    "post": "after the files are installed",
    "posttrans": "after the whole transaction",
    "postun": "after the files are removed",
    "pre": "before the files are installed",
    "pretrans": "before the whole transaction",
    "preun": "before the files are removed",
    "verify": "for `rpm --verify`",
}

def _file_form(name):
    return attr.label(doc = "A file that holds the value of `{}`, instead of that attribute.".format(name), allow_single_file = True)

# One-line tags and the description.
TEXT_ATTRS = {
    "architecture": attr.string(doc = "The architecture, such as `x86_64` or `noarch`. Debian's, Go's and Bazel's names are translated. That of the target platform if unset or `auto`."),
    "description": attr.string(doc = "The description, of any number of lines."),
    "epoch": attr.string(doc = "A number that outranks the version when rpm compares packages."),
    "group": attr.string(doc = "The group. `Unspecified` if unset."),
    "license": attr.string(doc = "The license, by custom an SPDX expression. `pkg_rpm` requires it."),
    "summary": attr.string(doc = "A description in one line. `pkg_rpm` requires it."),
    "url": attr.string(doc = "The address of the project's home page."),
    "version": attr.string(doc = "The version: letters, digits and `. _ + ~ ^`."),
}

# Those that all sub-packages share with their parent.
FAMILY_TEXT_ATTRS = {
    "bug_url": attr.string(doc = "The address at which to report bugs."),
    "build_host": attr.string(doc = "The `Build Host` tag. Empty if unset, never the builder's name."),
    "distribution": attr.string(doc = "The distribution that the package is part of."),
    "packager": attr.string(doc = "Who made the package, as `Name <address>`."),
    "release": attr.string(doc = "The release: which packaging of this version it is."),
    "vcs": attr.string(doc = "Where the source is kept, as `git:<address>`."),
    "vendor": attr.string(doc = "The organization that ships the package."),
}

RELATION_ATTRS = {
    "conflicts": attr.string_list(doc = "What cannot be installed together with this package."),
    "enhances": attr.string_list(doc = "Packages that this one makes more useful."),
    "obsoletes": attr.string_list(doc = "Packages that this one replaces."),
    "provides": attr.string_list(doc = "What this package provides besides its own name."),
    "recommends": attr.string_list(doc = "What is installed with this package by default."),
    "requires": attr.string_list(doc = "What this package needs, such as `bash >= 4` or `(gawk or mawk)`."),
    "suggests": attr.string_list(doc = "What makes this package more useful."),
    "supplements": attr.string_list(doc = "Packages with which this one is installed by default."),
}

SCRIPTLET_ATTRS = {
    name + "_scriptlet": attr.string(doc = "A shell script that rpm runs {}.".format(when))
    for name, when in SCRIPTLETS.items()
}

SCRIPTLET_FILE_ATTRS = {name + "_file": _file_form(name) for name in SCRIPTLET_ATTRS}

FAMILY_FILE_ATTRS = {name + "_file": _file_form(name) for name in ("release", "source_date_epoch", "version")} | {
    "changelog": attr.label(doc = "A file that holds the body of a spec file's `%changelog` section.", allow_single_file = True),
}

# Of both rules.
COMMON_ATTRS = TEXT_ATTRS | RELATION_ATTRS | SCRIPTLET_ATTRS | SCRIPTLET_FILE_ATTRS | {
    "description_file": _file_form("description"),
    "requires_contextual": attr.string_list_dict(
        doc = "Requirements by qualifier, as in `Requires(pre)`: a scriptlet's name, `interp`, `meta`, or several apart by commas.",
    ),
    "scriptlet_interpreters": attr.string_dict(
        doc = """For a scriptlet's name, such as `post`, what runs it instead of `/bin/sh`: a program with its arguments,
or `<lua>`. Without a script, rpm runs the program alone.""",
    ),
    "srcs": attr.label_list(doc = "Layouts, such as `pkg_files` and `pkg_mkdirs`.", providers = CONTENT_PROVIDERS),
    "trigger_files": attr.label_keyed_string_dict(doc = "Files that hold a trigger's script, each with its heading as in `triggers`.", allow_files = True),
    "triggers": attr.string_dict(
        doc = "Scripts that other packages or their files set off, each under its heading from a spec file, such as `triggerin -- httpd >= 2.4`.",
    ),
}

# These hold for a package and its sub-packages.
AUTO_DEPENDENCY_ATTRS = {
    "auto_dependencies": attr.bool(
        doc = "Whether ELF files and `#!` lines add requirements and provides, as with rpmbuild. True by default when loaded from `@rules_pkg`.",
    ),
    "provides_exclude": attr.string_list(doc = "Regular expressions for the provides that `auto_dependencies` must not add."),
    "provides_exclude_from": attr.string_list(doc = "Regular expressions for the absolute paths of files that add no provides."),
    "requires_exclude": attr.string_list(doc = "Regular expressions for the requirements that `auto_dependencies` must not add."),
    "requires_exclude_from": attr.string_list(doc = "Regular expressions for the absolute paths of files that add no requirements."),
}

# Accepted so that a BUILD file written for rpmbuild loads.
RPMBUILD_ATTRS = {
    "data": attr.label_list(doc = "Has no effect: only a spec file could use it.", allow_files = True),
    "debug": attr.bool(doc = "Has no effect."),
    "rpmbuild_path": attr.string(doc = "Has no effect."),
    "spec_file": attr.label(doc = "An error: only rpmbuild can run a spec file.", allow_single_file = True),
    "spec_template": attr.label(doc = "An error: only rpmbuild can run a spec file.", allow_single_file = True),
}
