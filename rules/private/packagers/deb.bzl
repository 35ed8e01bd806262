"""The rule behind `pkg_deb`."""

load("//rules/private/mappings:manifest.bzl", "write_manifest")
load("//rules/private/product:project.bzl", "project_of", "with_project")
load("//rules/private/product:siblings.bzl", "may_hold_programs")
load("//rules/private/stamping:variables.bzl", "LITERAL_ATTRS", "mark_status_keys", "name_for_analysis", "substitute")
load("//rules/private/worker:action.bzl", "WORKER_TOOLCHAINS")
load(":package.bzl", "LAYOUT_ATTRS", "MTIME_ATTRS", "OUT_ATTRS", "PACKAGE_ATTRS", "PLAIN_SRCS_ATTRS", "STEP_ATTRS", "WITH_PROJECT_ATTRS", "check_payload", "declare_package", "package_default_info", "package_providers", "project_flags", "run_packager")
load(":platform.bzl", "target_platform")
load(":version.bzl", "NORMALIZE_VERSION_ATTRS", "normalized_version", "split_revision")

_FIELD_ATTRS = {
    "architecture": attr.string(doc = "The architecture, such as `amd64`. rpm's, Go's and Bazel's names are translated. `auto` follows the target platform.", default = "all"),
    "built_using": attr.string(doc = "The `Built-Using` field: source packages that are part of this one."),
    "description": attr.string(doc = "A one-line synopsis, then any number of lines of text."),
    "distribution": attr.string(doc = "The distribution named in the changes file.", default = "unstable"),
    "homepage": attr.string(doc = "The `Homepage` field."),
    "license": attr.string(doc = "The `License` field."),
    "maintainer": attr.string(doc = "The maintainer, as `Name <address>`. It is required, here or in the `project`."),
    "package": attr.string(doc = "The package's name: lower-case letters, digits and `+ - .`. It is required, here or in the `project`."),
    "priority": attr.string(doc = "The `Priority` field. `optional` if unset."),
    "section": attr.string(doc = "The `Section` field. `contrib/devel` if unset."),
    "urgency": attr.string(doc = "The urgency named in the changes file.", default = "medium"),
    "version": attr.string(doc = "The version, as `[epoch:]upstream[-revision]`."),
}

_RELATION_ATTRS = {
    "breaks": attr.string_list(doc = "Packages that this one breaks."),
    "conflicts": attr.string_list(doc = "Packages that cannot be installed together with this one."),
    "depends": attr.string_list(doc = "Packages that this one needs, such as `libc6 (>= 2.17)`, `libc6 >= 2.17`, `gawk | mawk` or `libfoo (= ${binary:Version})`. `${shlibs:Depends}` stands for those that hold the libraries which the programs need."),
    "enhances": attr.string_list(doc = "Packages that this one makes more useful."),
    "predepends": attr.string_list(doc = "Packages that must be configured before this one is unpacked."),
    "provides": attr.string_list(doc = "Virtual packages that this one provides."),
    "recommends": attr.string_list(doc = "Packages that are installed with this one by default."),
    "replaces": attr.string_list(doc = "Packages whose files this one may overwrite."),
    "suggests": attr.string_list(doc = "Packages that make this one more useful."),
}

_WITH_FILE_FORM = ["architecture", "built_using", "conffiles", "depends", "description", "provides", "replaces", "version"]

def _file_attr(doc):
    return attr.label(doc = doc, allow_single_file = True)

_FILE_ATTRS = {
    name + "_file": _file_attr("A file that holds the value of `{}`, instead of that attribute.".format(name))
    for name in _WITH_FILE_FORM
} | {
    "changelog": _file_attr("The `changelog` control member."),
    "config": _file_attr("The debconf `config` script."),
    "data": attr.label(
        doc = "The payload as a tar, instead of `srcs`. It is copied unchanged if dpkg can install it, and rewritten if not.",
        allow_single_file = [".tar", ".tar.gz", ".tgz", ".tar.bz2", ".tar.xz", ".txz", ".tar.zst", ".tar.lzma", ".tar.lz4"],
    ),
    "extra_control_file": _file_attr("Further fields, written as in a control file. They follow `extra_fields`."),
    "installed_size_file": _file_attr("A file that holds the value of `installed_size`, instead of that attribute."),
    "md5sums": _file_attr("The `md5sums` control member. Computed from the payload if unset."),
    "postinst": _file_attr("The program that dpkg runs after unpacking."),
    "postrm": _file_attr("The program that dpkg runs after removal."),
    "preinst": _file_attr("The program that dpkg runs before unpacking."),
    "prerm": _file_attr("The program that dpkg runs before removal."),
    "shlibs": _file_attr("The `shlibs` control member. A package with a library gets one if this is unset."),
    "symbols": _file_attr("The `symbols` control member."),
    "templates": _file_attr("The debconf `templates` control member."),
    "triggers": _file_attr("The `triggers` control member."),
}

_OTHER_ATTRS = {
    "compression": attr.string(
        doc = "The payload's compression: `gzip`, `xz`, `zstd` or `none`. If unset, gzip for `srcs`, and `data` keeps its own.",
        values = ["", "gzip", "xz", "zstd", "none"],
    ),
    "compression_level": attr.int(doc = "The level of a payload that this rule compresses. -1 is the codec's usual one.", default = -1),
    "conffiles": attr.string_list(doc = "The paths of files whose local changes survive an upgrade, or of directories of them."),
    "dbgsym": attr.bool(doc = "Whether to strip the programs, and write what was stripped as a second package, `<package>-dbgsym`."),
    "extra_fields": attr.string_dict(doc = "Further control fields, such as `{\"Multi-Arch\": \"foreign\"}`."),
    "installed_size": attr.int(doc = "The `Installed-Size` field in KiB. -1 computes it from the payload. The macro also takes text.", default = -1),
    "installed_size_text": attr.string(doc = "`installed_size` as text, which may hold variables. The macro sets it."),
    "package_dir": attr.string(doc = "A directory to put all of `srcs` under. It may hold variables."),
    "shlibs_from": attr.label_list(
        doc = "What says which package holds a library, for `${shlibs:Depends}`: `pkg_deb` targets, debs, and `symbols` or `shlibs` files. `pkg_binary` bundles no library that one of the debs holds.",
        allow_files = True,
    ),
}

# What shapes `srcs`, and would be ignored beside `data`.
_NEEDS_SRCS = ["deduplicate", "include_runfiles", "manifest_transformer", "mtime", "package_dir", "preserve_symlinks", "srcs", "strip_prefix"]

def _check(ctx):
    check_payload(ctx.attr.data)
    for name in ("maintainer", "package"):
        if not getattr(ctx.attr, name) and name not in ctx.attr.own_attributes:
            fail("{0}: set {1}, or a project that has one".format(ctx.label, name))
    for name in _WITH_FILE_FORM:
        inline = getattr(ctx.attr, name)
        has_inline = inline != "all" if name == "architecture" else bool(inline)
        has_file = bool(getattr(ctx.attr, name + "_file"))
        if has_inline and has_file:
            fail("{0}: set {1} or {1}_file, not both".format(ctx.label, name))
        if name in ("description", "version") and not has_inline and not has_file:
            fail("{0}: set {1} or {1}_file".format(ctx.label, name))
    if ctx.attr.installed_size_file and (ctx.attr.installed_size >= 0 or ctx.attr.installed_size_text):
        fail("{}: set installed_size or installed_size_file, not both".format(ctx.label))
    for name in _NEEDS_SRCS:
        if ctx.attr.data and getattr(ctx.attr, name):
            fail("{}: {} cannot be used with data, which is a finished payload".format(ctx.label, name))

def _default_name(ctx, fields, revision):
    version = name_for_analysis(ctx, fields["version"])
    parts = [fields["package"], normalized_version(version, "deb") + revision if ctx.attr.normalize_version else version, fields["architecture"]]
    name = name_for_analysis(ctx, "_".join([part.strip() for part in parts])) + ".deb"

    # These would upset Bazel before the worker could say which field is wrong.
    return name.replace("/", "_").replace("\n", "_").replace("\r", "_")

def _unless_negative(number):
    return None if number < 0 else number

def _project_defaults(ctx, project):
    has_programs = ctx.attr.architecture != "all" or ctx.attr.architecture_file
    defaults = {name: getattr(project, name) for name in ("homepage", "maintainer", "package")}
    defaults["dbgsym"] = project.debug_packages and bool(has_programs and (ctx.attr.data or may_hold_programs(ctx.attr.srcs)))
    if ctx.attr.version or ctx.attr.version_file:
        return defaults
    return defaults | {"normalize_version": True, "version": project.version, "version_suffix": project.revision and "-" + project.revision}

def _extra_fields(ctx):
    project = project_of(ctx)
    given = [name.lower() for name in ctx.attr.extra_fields]
    has_source = project and project.package != ctx.attr.package and "source" not in given
    fields = ({"Source": project.package} if has_source else {}) | ctx.attr.extra_fields
    return [(name, substitute(ctx, value, "extra_fields")) for name, value in fields.items()]

def pkg_deb_impl(ctx):
    """The implementation of `pkg_deb`.

    Args:
      ctx: The context of a rule with `PKG_DEB_ATTRS`.

    Returns:
      A list of providers.
    """
    ctx = with_project(ctx, lambda project: _project_defaults(ctx, project))
    _check(ctx)
    fields = {name: substitute(ctx, getattr(ctx.attr, name), name) for name in _FIELD_ATTRS}
    relations = {name: [substitute(ctx, item, name) for item in getattr(ctx.attr, name)] for name in _RELATION_ATTRS}
    if fields["architecture"] == "auto":
        fields["architecture"] = target_platform(ctx).deb or fail("{}: Debian has no name for the target platform's processor; set architecture".format(ctx.label))
    revision = substitute(ctx, getattr(ctx.attr, "version_suffix", ""), "revision")
    if ctx.attr.normalize_version and not revision:
        version, revision = split_revision(ctx.attr.version)
        fields["version"] = substitute(ctx, version, "version")
    package = declare_package(ctx, _default_name(ctx, fields, revision))
    stem = package.basename.removesuffix("." + package.extension)
    changes = ctx.actions.declare_file(stem + ".changes", sibling = package)
    debug_name = _default_name(ctx, fields | {"package": fields["package"] + "-dbgsym"}, revision)
    if ctx.attr.package_file_name:
        debug_name = stem + "-dbgsym.deb"
    debug = [ctx.actions.declare_file(debug_name, sibling = package)] if ctx.attr.dbgsym else []

    written = run_packager(
        ctx,
        mnemonic = "PkgDeb",
        action = "deb",
        flags = fields | relations | project_flags(ctx) | {name: getattr(ctx.file, name) for name in _FILE_ATTRS} | {
            "compression": ctx.attr.compression or None,
            "compression_level": _unless_negative(ctx.attr.compression_level),
            "conffiles": [mark_status_keys(path) for path in ctx.attr.conffiles],
            "extra_fields": _extra_fields(ctx),
            "installed_size": substitute(ctx, ctx.attr.installed_size_text, "installed_size") or _unless_negative(ctx.attr.installed_size),
            "mode": ctx.attr.mode,
            "normalize_version": ctx.attr.normalize_version or None,
            "package_dir": substitute(ctx, ctx.attr.package_dir, "package_dir") or None,
            "shlibs_from": ctx.files.shlibs_from or None,
            "siblings": [file for file in ctx.files.shlibs_from if file.extension == "deb"] or None,
            "version_suffix": revision or None,
        },
        outputs = {"changes": changes, "debug_output": debug[0] if debug else None, "output": package},
        debug_name = debug_name,
        manifest = None if ctx.attr.data else write_manifest(
            ctx,
            ctx.attr.srcs,
            strip_prefix = ctx.attr.strip_prefix,
            include_runfiles = ctx.attr.include_runfiles,
            layouts = getattr(ctx.attr, "further_layouts", []),
        ),
    )
    providers = package_providers([written], out = [getattr(ctx.outputs, "out", package)], deb = [package], changes = [changes])
    return [package_default_info(ctx, package, runfiles = [changes], others = debug)] + providers

PKG_DEB_ATTRS = LITERAL_ATTRS | PACKAGE_ATTRS | WITH_PROJECT_ATTRS | OUT_ATTRS | LAYOUT_ATTRS | PLAIN_SRCS_ATTRS | STEP_ATTRS | MTIME_ATTRS | _FIELD_ATTRS | _RELATION_ATTRS | _FILE_ATTRS | _OTHER_ATTRS | NORMALIZE_VERSION_ATTRS

pkg_deb_rule = rule(
    doc = "Writes a Debian binary package and its `.changes` file. Use it through the `pkg_deb` macro.",
    implementation = pkg_deb_impl,
    attrs = PKG_DEB_ATTRS,
    toolchains = WORKER_TOOLCHAINS,
)
