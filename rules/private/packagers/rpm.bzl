"""The rules behind `pkg_rpm` and `pkg_sub_rpm`."""

load("//rules/private/mappings:content.bzl", "attributes_of", "content_groups", "label_text", "split_archive_attributes")
load("//rules/private/mappings:manifest.bzl", "write_manifest")
load("//rules/private/product:project.bzl", "with_project")
load("//rules/private/product:siblings.bzl", "bundled_dests", "may_hold_programs", "sibling_layout")
load("//rules/private/stamping:stamp.bzl", "stamping")
load("//rules/private/stamping:variables.bzl", "LITERAL_ATTRS", "has_status_keys", "mark_status_keys", "name_for_analysis", "substitute")
load("//rules/private/worker:action.bzl", "WORKER_TOOLCHAINS")
load(":package.bzl", "LAYOUT_ATTRS", "MTIME_ATTRS", "PACKAGE_ATTRS", "STEP_ATTRS", "WITH_PROJECT_ATTRS", "declare_output", "declare_package", "mode_attrs", "package_providers", "project_flags", "run_packager")
load(":platform.bzl", "target_platform")
load(
    ":rpm_attrs.bzl",
    "AUTO_DEPENDENCY_ATTRS",
    "COMMON_ATTRS",
    "FAMILY_FILE_ATTRS",
    "FAMILY_TEXT_ATTRS",
    "RELATION_ATTRS",
    "RPMBUILD_ATTRS",
    "SCRIPTLET_ATTRS",
    "SCRIPTLET_FILE_ATTRS",
    "TEXT_ATTRS",
)
load(":version.bzl", "NORMALIZE_VERSION_ATTRS", "normalized_version")

PKG_SUB_RPM_ATTRS = COMMON_ATTRS | {
    "package_name": attr.string(doc = "What follows `<parent>-` in the package's name. The target's name if unset."),
    "stamped_file_name": attr.string(doc = "As on `pkg_rpm`. The file is in the parent's output group `stamped`."),
}

PackageSubRPMInfo = provider(
    doc = "A sub-package, for the `subrpms` of `pkg_rpm`.",
    fields = {name: "The attribute `{}` of `pkg_sub_rpm`.".format(name) for name in PKG_SUB_RPM_ATTRS},
)

_SPEC_ADVICE = "List the files in srcs and set the spec's tags and scriptlets as attributes, or load pkg_rpm from @rules_pkg//pkg:rpm.bzl, which hands this target to the real rule"
_NEEDS_RPMBUILD = {
    "spec_file": _SPEC_ADVICE,
    "spec_template": _SPEC_ADVICE,
}

_NOT_INHERITED = ["description", "summary"]
_OWN_FILES = ["description_file"] + SCRIPTLET_FILE_ATTRS.keys()

def _check_forms(ctx, names, required = False):
    for name in names:
        inline = getattr(ctx.attr, name) not in ("", -1)
        from_file = bool(getattr(ctx.attr, name + "_file"))
        if inline and from_file:
            fail("{0}: set {1} or {1}_file, not both".format(ctx.label, name))
        if required and not inline and not from_file:
            fail("{0}: set {1} or {1}_file".format(ctx.label, name))

def _check_unique_paths(ctx):
    origins = {}
    for group in [group for target in ctx.attr.srcs for group in content_groups(target)]:
        files = [(info, origin) for info, origin in group.pkg_files if split_archive_attributes(attributes_of(info))[0] == None]

        # Several trees may share a directory.
        claims = [(path, origin) for info, origin in files for path, file in info.dest_src_map.items() if not (file and file.is_directory)]
        claims += [(path, origin) for info, origin in group.pkg_dirs for path in info.dirs]
        claims += [(info.destination, origin) for info, origin in group.pkg_symlinks]
        for path, origin in claims:
            if path in origins:
                fail("{}: {} comes from both {} and {}. Remove one, or set unique_paths = False".format(
                    ctx.label,
                    repr(path),
                    label_text(origins[path]),
                    label_text(origin),
                ))
            origins[path] = origin

def _check(ctx):
    if ctx.attr.unique_paths and not ctx.attr.allow_duplicates_with_different_content:
        _check_unique_paths(ctx)
    for name, advice in _NEEDS_RPMBUILD.items():
        if getattr(ctx.attr, name):
            fail("{}: {} needs rpmbuild, which this pkg_rpm does not run. {}.".format(ctx.label, name, advice))
    for name in ("license", "summary"):
        if not getattr(ctx.attr, name):
            fail("{}: set {}{}".format(ctx.label, name, ", here or in the project" if ctx.attr.project and name == "license" else ""))
    _check_forms(ctx, ["description", "release", "version"], required = True)
    _check_forms(ctx, ["source_date_epoch"] + SCRIPTLET_ATTRS.keys())

def _own_flags(ctx, values, fill):
    """The flags from `COMMON_ATTRS`, given their values as a dict. `fill(text, attribute)` handles variables."""
    flags = {name: fill(values[name], name) for name in TEXT_ATTRS if values.get(name)}
    if flags.get("architecture") == "auto":
        flags["architecture"] = target_platform(ctx).rpm or fail("rpm has no name for the target platform's processor; set architecture")
    flags |= {name: [fill(item, name) for item in values.get(name) or []] for name in RELATION_ATTRS}
    flags |= {name: values.get(name) or None for name in SCRIPTLET_ATTRS.keys() + _OWN_FILES}
    flags["scriptlet_interpreters"] = values.get("scriptlet_interpreters") or None
    flags["triggers"] = (values.get("triggers") or {}).items()
    trigger_files = values.get("trigger_files") or {}
    flags["trigger_files"] = trigger_files.keys()
    flags["trigger_file_headings"] = trigger_files.values()
    flags["requires_contextual"] = {
        qualifier: [fill(item, "requires_contextual") for item in items]
        for qualifier, items in (values.get("requires_contextual") or {}).items()
    }
    return flags

def _trigger_files(ctx):
    headings = {}
    for target, heading in ctx.attr.trigger_files.items():
        files = target[DefaultInfo].files.to_list()
        if len(files) != 1:
            fail("{}: each key of trigger_files must have exactly one file, but {} has {}".format(ctx.label, target.label, len(files)))
        headings[files[0]] = heading
    return headings

def _attribute_values(ctx, names):
    values = {name: getattr(ctx.file if name in _OWN_FILES else ctx.attr, name) for name in names}
    return values | {"trigger_files": _trigger_files(ctx)}

def _family_flags(ctx):
    """The flags that are the same for a package and its sub-packages."""
    flags = {name: substitute(ctx, getattr(ctx.attr, name), name) or None for name in FAMILY_TEXT_ATTRS}
    flags |= {name: getattr(ctx.attr, name) or None for name in AUTO_DEPENDENCY_ATTRS | NORMALIZE_VERSION_ATTRS}
    return flags | project_flags(ctx) | {name: getattr(ctx.file, name) for name in FAMILY_FILE_ATTRS} | {
        "binary_payload_compression": ctx.attr.binary_payload_compression or None,
        "has_subpackages": bool(ctx.attr.subrpms and ctx.attr.auto_dependencies) or None,
        "mode": ctx.attr.mode or None,
        "defines": {name: mark_status_keys(value) for name, value in ctx.attr.defines.items()},
        "package_name": substitute(ctx, ctx.attr.package_name, "package_name") or ctx.label.name,
        "prefixes": [substitute(ctx, prefix, "prefixes") for prefix in ctx.attr.prefixes],
        "source_date_epoch": ctx.attr.source_date_epoch if ctx.attr.source_date_epoch >= 0 else None,
        "target_architecture": target_platform(ctx).rpm,
    }

def _without_macros(ctx, text):
    """rpm expands a `%` in the name of a file that it opens, so none may stay there."""
    for _ in range(len(text)):
        start = text.rfind("%{")
        end = text.find("}", start)
        if start < 0 or end < 0:
            break
        test, colon, then = text[start + 2:end].partition(":")
        name = test.lstrip("!?")
        holds = (name in ctx.attr.defines) != ("!" in test)
        text = text[:start] + ((then if colon else mark_status_keys(ctx.attr.defines.get(name, ""))) if holds else "") + text[end + 1:]
    for name in sorted(ctx.attr.defines, key = len, reverse = True):
        text = text.replace("%" + name, ctx.attr.defines[name])
    return text.replace("%", "_")

def _file_name(ctx, text):
    # These would upset Bazel before the worker could say which tag is wrong.
    return name_for_analysis(ctx, _without_macros(ctx, text)).replace("/", "_").replace("\n", "_").replace("\r", "_") + ".rpm"

def _default_name(ctx, name, flags, stamps):
    release = "-" + flags["release"] if flags["release"] and not stamps.active else ""
    version = flags.get("subpackage_version") or flags.get("version", "")
    if ctx.attr.normalize_version:
        version = normalized_version(name_for_analysis(ctx, _without_macros(ctx, version)), "rpm").rpartition(":")[2]
    return _file_name(ctx, "{}-{}{}.{}".format(name, version, release, flags.get("architecture", "")))

def _write(ctx, package, name, flags, srcs, manifest, stamps):
    """Gives the packages that the action writes, and the result of `run_packager`."""
    debug_name = _default_name(ctx, name + "-debuginfo", flags, stamps)

    # What holds for a whole family or project does not say that each package has a program.
    is_for_several = ctx.attr.subrpms or ctx.attr.project
    has_debug = ctx.attr.debuginfo and (not is_for_several or (flags.get("architecture") != "noarch" and may_hold_programs(srcs)))
    debug = [ctx.actions.declare_file(debug_name, sibling = package)] if has_debug else []
    written = run_packager(
        ctx,
        mnemonic = "PkgRpm",
        action = "rpm",
        flags = flags | {"may_lack_programs": bool(ctx.attr.subrpms) or None},
        outputs = {"debug_output": debug[0] if debug else None, "output": package},
        manifest = manifest,
        stamps = stamps,
        debug_name = debug_name,
    )
    return [package] + debug, written

def _sub_stamping(ctx, stamps, stem, stamped_file_name):
    outputs = [ctx.actions.declare_directory(stem + ".stamped")] if stamped_file_name else []
    return struct(
        flags = stamps.flags | {"stamped_file_name": substitute(ctx, stamped_file_name, "stamped_file_name") or None},
        active = stamps.active,
        tools = stamps.tools,
        outputs = outputs,
        output_groups = {"stamped": depset(outputs)} if outputs else {},
    )

def _family(ctx, parent_name):
    """The parent and its sub-packages, each with its `name`, its `srcs`, and the `version` that it sets itself."""
    family = [struct(name = parent_name, srcs = ctx.attr.srcs, version = None)]
    for target in ctx.attr.subrpms:
        own = lambda name: getattr(target[PackageSubRPMInfo], name, None) or None
        version = own("version") or own("epoch")
        family.append(struct(name = parent_name + "-" + (own("package_name") or target.label.name), srcs = own("srcs") or [], version = version))
    return family

def _sibling_layouts(family, own):
    """Where the others of a family have the libraries that a package would otherwise bundle."""
    if len(family) == 1:
        return []
    bundled = bundled_dests(own.srcs).values()
    others = [one for one in family if one != own and not has_status_keys(one.name) and "%" not in one.name]
    return [sibling_layout(one.name, one.srcs, not one.version and not own.version, only = bundled) for one in others]

def _write_sub_package(ctx, target, parent_flags, stamps, family, earlier):
    """Each sub-package has an action of its own, so that a change to one repacks no other. `earlier` are the packages of those before it."""
    values = {name: getattr(target[PackageSubRPMInfo], name, None) for name in PKG_SUB_RPM_ATTRS}
    suffix = values["package_name"] or target.label.name
    flags = {name: value for name, value in parent_flags.items() if name not in _NOT_INHERITED}
    own = _own_flags(ctx, values, lambda text, _: mark_status_keys(text))
    flags |= {"subpackage": suffix, "subpackage_version": own.pop("version", None)}
    flags |= own

    # For the macros that they define. Plain text has none, and must not make the sub-package depend on it.
    flags |= {"parent_" + name: parent_flags[name] for name in _OWN_FILES}
    flags |= {"parent_" + name: parent_flags[name] for name in ["description"] + SCRIPTLET_ATTRS.keys() if "%" in (parent_flags.get(name) or "")}

    stem = _file_name(ctx, ctx.label.name + "-" + suffix)
    full_name = flags["package_name"] + "-" + suffix
    package = ctx.actions.declare_file(_default_name(ctx, full_name, flags, stamps))
    member = family[len(earlier)]
    manifest = write_manifest(ctx, member.srcs, name = stem + ".manifest", layouts = _sibling_layouts(family, member))

    # Of two that would bundle a library at one path, the first has it, if its bytes turn out to need it.
    dests = bundled_dests(member.srcs)
    flags["siblings"] = [file for one, file in zip(family, earlier) if dests and [dest for dest in bundled_dests(one.srcs) if dest in dests]] or None
    return _write(ctx, package, full_name, flags, member.srcs, manifest, _sub_stamping(ctx, stamps, stem, values["stamped_file_name"]))

def _project_defaults(ctx, project):
    defaults = {name: getattr(project, name) for name in ("bug_url", "license", "vendor")} | {
        "architecture": "auto",
        "build_host": "reproducible",
        "debuginfo": project.debug_packages,
        "package_name": project.package,
        "packager": project.maintainer,
        "release": project.revision or "1",
        "url": project.homepage,
    }
    return defaults if ctx.attr.version or ctx.attr.version_file else defaults | {"normalize_version": True, "version": project.version}

def pkg_rpm_impl(ctx):
    """The implementation of `pkg_rpm`.

    Args:
      ctx: The context of a rule with `PKG_RPM_ATTRS`.

    Returns:
      A list of providers.
    """
    ctx = with_project(ctx, lambda project: _project_defaults(ctx, project))
    _check(ctx)
    stamps = stamping(ctx)
    flags = _family_flags(ctx) | _own_flags(ctx, _attribute_values(ctx, COMMON_ATTRS), lambda text, name: substitute(ctx, text, name))
    package = declare_package(ctx, _default_name(ctx, flags["package_name"], flags, stamps), "rpm")
    family = _family(ctx, flags["package_name"])
    manifest = write_manifest(ctx, ctx.attr.srcs, layouts = getattr(ctx.attr, "further_layouts", []) + _sibling_layouts(family, family[0]))
    written = [_write(ctx, package, flags["package_name"], flags, ctx.attr.srcs, manifest, stamps)]
    for target in ctx.attr.subrpms:
        written.append(_write_sub_package(ctx, target, flags, stamps, family, [files[0] for files, _ in written]))

    link = declare_output(ctx, _file_name(ctx, flags["package_name"]))
    if link != package:
        ctx.actions.symlink(output = link, target_file = package)

    packages = [file for files, _ in written for file in files]
    providers = package_providers([one for _, one in written], out = [link], rpm = packages, changes = ctx.files.changelog)
    return [DefaultInfo(files = depset(packages), runfiles = ctx.runfiles(packages))] + providers

PKG_RPM_ATTRS = LITERAL_ATTRS | PACKAGE_ATTRS | WITH_PROJECT_ATTRS | LAYOUT_ATTRS | STEP_ATTRS | mode_attrs("") | MTIME_ATTRS | COMMON_ATTRS | FAMILY_TEXT_ATTRS | FAMILY_FILE_ATTRS | AUTO_DEPENDENCY_ATTRS | NORMALIZE_VERSION_ATTRS | RPMBUILD_ATTRS | {
    "allow_duplicates_with_different_content": attr.bool(
        doc = "Whether two different entries for one path are a warning, and the last is kept. If False they are an error.",
    ),
    "binary_payload_compression": attr.string(
        doc = "The payload's level and codec in rpm's notation: `w9.gzdio`, `w19.zstdio`, `w6.xzdio`, `w6.lzdio`, `w9.bzdio` or `w.ufdio`. `w6.gzdio` if unset. A thread count such as `T8` is ignored.",
    ),
    "debuginfo": attr.bool(
        doc = "Whether to strip the programs, and write what was stripped as `<name>-debuginfo`. Through `@rules_pkg` it goes to the real rule.",
    ),
    "defines": attr.string_dict(doc = "rpm macros, for `%{name}` in paths, tags and scriptlets, and settings such as `_binary_filedigest_algorithm`."),
    "package_name": attr.string(doc = "The package's name. The target's name if unset."),
    "prefixes": attr.string_list(doc = "The directories that `rpm --prefix` and `rpm --relocate` may move."),
    "source_date_epoch": attr.int(
        doc = "The build time, and the latest time that a file may have, in seconds since 1970. -1 is none.",
        default = -1,
    ),
    "subrpms": attr.label_list(doc = "`pkg_sub_rpm` targets.", providers = [PackageSubRPMInfo]),
    "unique_paths": attr.bool(
        doc = """Whether a path that `srcs` names twice fails analysis even if the entries are equal, as in rules_pkg. It is on
through `@rules_pkg` when `compat.wrap` names the real module.""",
    ),
}

pkg_rpm = rule(
    doc = "Writes an rpm package and its sub-packages. Use it through the `pkg_rpm` macro.",
    implementation = pkg_rpm_impl,
    attrs = PKG_RPM_ATTRS,
    toolchains = WORKER_TOOLCHAINS,
)

def pkg_sub_rpm_impl(ctx):
    """The implementation of `pkg_sub_rpm`.

    Args:
      ctx: The context of a rule with `PKG_SUB_RPM_ATTRS`.

    Returns:
      A list of providers.
    """
    _check_forms(ctx, ["description"] + SCRIPTLET_ATTRS.keys())
    return [
        PackageSubRPMInfo(**_attribute_values(ctx, PKG_SUB_RPM_ATTRS)),
        DefaultInfo(files = depset(transitive = [target[DefaultInfo].files for target in ctx.attr.srcs])),
    ]

pkg_sub_rpm = rule(
    doc = """Describes a sub-package, which the `pkg_rpm` that lists it in `subrpms` writes.

It has its own files, summary, description, relations and scriptlets. Any other tag that it leaves unset is the parent's.""",
    implementation = pkg_sub_rpm_impl,
    attrs = PKG_SUB_RPM_ATTRS,
    provides = [PackageSubRPMInfo],
)
