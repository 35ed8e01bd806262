"""`pkg_project`, and how a rule takes its defaults from one."""

load("//rules:providers.bzl", "PackageVariablesInfo")
load("//rules/private/stamping:variables.bzl", "substitute")
load(":context.bzl", "with_attributes")

_UNRELEASED = "0.0.0"

_ATTRS = {
    "bug_url": attr.string(doc = "The address at which to report bugs, for an rpm."),
    "changelog": attr.label(doc = "The changelog, as `pkg_docs` takes it.", allow_single_file = True),
    "debug_packages": attr.bool(doc = "Whether to strip the programs, and write what was stripped as `-dbgsym` and `-debuginfo` packages."),
    "homepage": attr.string(doc = "The address of the project's home page."),
    "license": attr.string(doc = "The licence, as an SPDX expression such as `MIT OR Apache-2.0`."),
    "license_files": attr.label_list(doc = "The texts of the licences, or a `pkg_notices`.", allow_files = True),
    "maintainer": attr.string(doc = "Who makes the packages, as `Name <address>`."),
    "mtime_from": attr.string(doc = "The status key that gives the files' times in a stamped build. If unset, stamping leaves the times alone."),
    "package": attr.string(doc = "The project's name. The target's name if unset."),
    "package_variables": attr.label(doc = "As on the packagers.", providers = [PackageVariablesInfo]),
    "revision": attr.string(doc = "Which packaging of this version it is: a deb's revision, and an rpm's release.", default = "1"),
    "stamp": attr.int(doc = "Whether to read the workspace status: 1 always, 0 never, -1 when the build runs with `--stamp`.", default = -1, values = [1, 0, -1]),
    "stamp_defaults": attr.string_dict(doc = "The values of status keys in an unstamped build. A `version` that is one key is `0.0.0` by default."),
    "vendor": attr.string(doc = "The organization that ships the packages."),
    "version": attr.string(doc = "The version as git or semver gives it, such as `v1.2.0-rc1` or `{STABLE_VERSION}`. Each format gets its own spelling.", mandatory = True),
}

PackageProjectInfo = provider(
    doc = "What all packages of a project have in common. Its texts are as the user wrote them, with variables and status keys.",
    fields = {name: "The attribute `{}` of `pkg_project`.".format(name) for name in _ATTRS} | {
        "changelog": "A File, or None.",
        "license_files": "A list of Files.",
    },
)

def _version_defaults(version):
    key = version.removeprefix("{").removesuffix("}")
    return {key: _UNRELEASED} if version == "{" + key + "}" and key.replace("_", "a").isalnum() else {}

def _pkg_project_impl(ctx):
    if not ctx.attr.version.strip():
        fail("version is empty")
    if "-" in ctx.attr.revision:
        fail("revision = {} cannot hold a hyphen, in a deb or in an rpm".format(repr(ctx.attr.revision)))
    return [PackageProjectInfo(**({name: getattr(ctx.attr, name) for name in _ATTRS} | {
        "changelog": ctx.file.changelog,
        "license_files": ctx.files.license_files,
        "package": ctx.attr.package or ctx.label.name,
        "stamp_defaults": _version_defaults(ctx.attr.version) | ctx.attr.stamp_defaults,
    }))]

pkg_project = rule(
    doc = "Says once what all packages of a project have in common. A rule that takes it as `project` uses it for the attributes that it leaves unset.",
    implementation = _pkg_project_impl,
    attrs = _ATTRS,
    provides = [PackageProjectInfo],
)

PROJECT_ATTRS = {
    "project": attr.label(doc = "A `pkg_project`, for the attributes that this target leaves unset.", providers = [PackageProjectInfo]),
}

# For a rule with an attribute whose default is a value too, such as `stamp = 0`.
OWN_ATTRS = {
    "own_attributes": attr.string_list(doc = "The attributes that the target sets itself, so that `project` does not. The macro sets it."),
}

_STAMPING = ["mtime_from", "package_variables", "stamp"]

def project_of(ctx):
    """The `PackageProjectInfo` of a rule's `project`, or None."""
    target = getattr(ctx.attr, "project", None)
    return target[PackageProjectInfo] if target else None

def with_own_attributes(kwargs):
    """For the macro of a rule with `OWN_ATTRS`."""
    return kwargs | {"own_attributes": [name for name, value in kwargs.items() if value != None]} if kwargs.get("project") else kwargs

def with_project(ctx, defaults_of = lambda project: {}):
    """Fills the attributes that a target leaves unset from its project. Those of stamping are always filled.

    Args:
      ctx: The context of a rule with `PROJECT_ATTRS`.
      defaults_of: A function from a `PackageProjectInfo` to the values of further attributes, by this rule's names.

    Returns:
      `ctx` if there is no project, or else a stand-in for it.
    """
    project = project_of(ctx)
    if not project:
        return ctx
    own = getattr(ctx.attr, "own_attributes", [])
    defaults = {name: getattr(project, name) for name in _STAMPING} | defaults_of(project)
    taken = {
        name: value
        for name, value in defaults.items()
        if name not in own and not getattr(ctx.attr, name, None) and not getattr(ctx.attr, name + "_file", None)
    }
    ctx = with_attributes(ctx, taken | {"stamp_defaults": project.stamp_defaults | getattr(ctx.attr, "stamp_defaults", {})})
    return with_attributes(ctx, {}, var = {"project": substitute(ctx, project.package, "package")})
