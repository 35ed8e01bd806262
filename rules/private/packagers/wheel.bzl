"""The rules behind the `pkg_wheel` macro."""

load("//rules/private/mappings:manifest.bzl", "manifest_entry", "write_manifest")
load("//rules/private/product:context.bzl", "with_attributes")
load("//rules/private/product:project.bzl", "OWN_ATTRS", "PROJECT_ATTRS", "project_of", "with_project")
load("//rules/private/stamping:stamp.bzl", "STAMP_ATTRS", "stamping")
load("//rules/private/stamping:variables.bzl", "as_written", "fill_defaults", "has_status_keys", "substitute")
load("//rules/private/worker:action.bzl", "WORKER_ATTRS", "WORKER_TOOLCHAINS", "run_worker")
load(":package.bzl", "LAYOUT_ATTRS", "MTIME_ATTRS", "PACKAGE_ATTRS", "mode_attrs", "package_providers", "run_packager")
load(":platform.bzl", "target_platform")
load(":version.bzl", "words_of")
load(":wheel_libraries.bzl", "left_out_warnings", "libraries_aspect", "library_entries")
load(":wheel_version.bzl", "canonical_version", "version_from_git")

_SCHEMES = ["data", "headers", "platlib", "purelib", "scripts"]

# The worker has a flag of the same name for each.
_PASSED_ON = """add_path_prefix author author_email classifiers compress description_content_type external_libraries homepage
license license_expression normalize_version python_requires strip_path_prefixes summary""".replace("\n", " ").split(" ")

# By Bazel's names, where a tag is not `<system>_<processor>`.
_PLAIN_PLATFORMS = {
    "linux_armv7": "linux_armv7l",
    "linux_x86_32": "linux_i686",
    "macos_aarch64": "macosx_11_0_arm64",
    "macos_x86_64": "macosx_10_9_x86_64",
    "windows_aarch64": "win_arm64",
    "windows_x86_32": "win32",
    "windows_x86_64": "win_amd64",
}

_StubsInfo = provider(doc = "The type stubs of a `py_library`, which are not among its files.", fields = ["files"])

# By the attribute and not by `PyInfo`, so that rules_python is no dependency of this module.
_stubs_aspect = aspect(implementation = lambda _, ctx: [_StubsInfo(files = getattr(ctx.rule.files, "pyi_srcs", []))])

def _only_file(target, attribute):
    files = target[DefaultInfo].files.to_list()
    if len(files) != 1:
        fail("{}: {} must have exactly one file, but has {}".format(attribute, target.label, len(files)))
    return files[0]

def _declared_entries(ctx):
    entries = [
        manifest_entry("file", ".deps/" + file.short_path.replace("../", "external/", 1), target.label, src = file)
        for target in ctx.attr.deps
        if _StubsInfo in target
        for file in target[_StubsInfo].files
    ]
    for target, path in ctx.attr.data_files.items():
        if path.partition("/")[0] not in _SCHEMES or "/" not in path:
            fail("data_files: {} must start with one of {}/".format(repr(path), "/, ".join(_SCHEMES)))
        files = target[DefaultInfo].files.to_list() if path.endswith("/") else [_only_file(target, "data_files")]
        entries += [manifest_entry("file", ".data/" + path + (file.basename if path.endswith("/") else ""), target.label, src = file) for file in files]
    return entries + library_entries(ctx.attr.deps + ctx.attr.srcs + ctx.attr.data_files.keys()) + [
        manifest_entry("file", ".dist-info/" + name, target.label, src = _only_file(target, "extra_distinfo_files"))
        for target, name in ctx.attr.extra_distinfo_files.items()
    ]

def _requirement_flags(ctx):
    for inline, from_file in [("requires", "requires_file"), ("extra_requires", "extra_requires_files")]:
        if getattr(ctx.attr, inline) and getattr(ctx.attr, from_file):
            fail("set {} or {}, not both".format(inline, from_file))
    files = {extra: _only_file(target, "extra_requires_files") for target, extra in ctx.attr.extra_requires_files.items()}
    if len(files) < len(ctx.attr.extra_requires_files):
        fail("extra_requires_files has two files for one extra. Join them into one")
    return {
        "extra_files": [files[extra] for extra in sorted(files)],
        "extra_names": sorted(files),
        "extra_requires": sorted(ctx.attr.extra_requires.items()),
        "requires": ctx.attr.requires,
        "requires_file": ctx.file.requires_file,
    }

def _entry_points(ctx):
    scripts = ["{} = {}".format(*pair) for pair in ctx.attr.console_scripts.items()]
    groups = ctx.attr.entry_points | ({"console_scripts": ctx.attr.entry_points.get("console_scripts", []) + scripts} if scripts else {})
    return sorted(groups.items())

def _unstamped_version(ctx, version):
    """As with py_wheel, a key without a value counts as 0, and the local part tells which it was."""
    version = fill_defaults(ctx, version)
    if has_status_keys(version):
        local = ".".join(words_of(as_written(version).lower()))
        zeroed = fill_defaults(ctx, version, "0")
        return canonical_version(zeroed + ("." if "+" in zeroed else "+") + local) or "0+" + local
    if ctx.attr.normalize_version:
        return version_from_git(version)
    return canonical_version(version) or fail(
        "the version {} does not follow PEP 440, as \"1.2.0rc1\" does; normalize_version takes what git gives".format(repr(version)),
    )

def _declare_renamed(ctx, name, wheel, name_file, with_checksum):
    directory = ctx.actions.declare_directory(name)
    flags = {"input": wheel, "name_file": name_file, "output": directory, "with_checksum": with_checksum}
    run_worker(ctx, mnemonic = "PkgWheelDist", action = "rename", flags = flags, inputs = [], outputs = [directory])
    return directory

def _declare_wheel(ctx, stem, tags):
    """Only the worker learns what `auto` stands for. Until the wheel is renamed, it names the target platform, so that it installs there."""
    directory = ""
    if tags[2] == "auto":
        platform = target_platform(ctx)
        name = "{}_{}".format(platform.os or "unknown", platform.cpu or "unknown")
        directory, tags = ctx.label.name + ".auto/", tags[:2] + [_PLAIN_PLATFORMS.get(name, name)]
    escaped = [".".join(["_".join(words_of(one)) for one in tag.split(".")]) for tag in tags]
    return ctx.actions.declare_file(directory + "-".join([stem] + escaped) + ".whl")

def _with_project(ctx):
    project = project_of(ctx)
    if project and "stamp" not in ctx.attr.own_attributes:
        # The default here is -1, which would pass for a choice.
        ctx = with_attributes(ctx, {"stamp": project.stamp})
    has_version = ctx.attr.version
    ctx = with_project(ctx, lambda project: {
        "distribution": project.package,
        "homepage": project.homepage,
        "normalize_version": not has_version,
        "project_urls": {"Issues": project.bug_url} if project.bug_url else {},
        "version": project.version,
    })
    for name in ("distribution", "version"):
        if not getattr(ctx.attr, name):
            fail("set {}, or a project".format(name))
    return ctx

def _project_flags(ctx):
    project = project_of(ctx)
    return {
        "license_files": project.license_files if project and "license_files" not in ctx.attr.own_attributes else ctx.files.license_files,
        "maintainer": project and project.maintainer,
        "project_license": project and project.license,
    }

def _pkg_wheel_impl(ctx):
    ctx = _with_project(ctx)
    stamps = stamping(ctx)
    distribution, version = [substitute(ctx, getattr(ctx.attr, name), name) for name in ("distribution", "version")]
    tags = [as_written(substitute(ctx, getattr(ctx.attr, name), name)) for name in ("python_tag", "abi", "platform")]
    unstamped = struct(distribution = as_written(fill_defaults(ctx, distribution)).replace("{", "").replace("}", ""), version = _unstamped_version(ctx, version))
    wheel = _declare_wheel(ctx, "_".join(words_of(unstamped.distribution.lower())) + "-" + unstamped.version, tags)
    name_file = ctx.actions.declare_file(ctx.label.name + ".name")
    manifest = write_manifest(ctx, ctx.attr.deps + ctx.attr.srcs, strip_prefix = "/", remap_paths = {"": ".deps/"}, entries = _declared_entries(ctx))
    written = run_packager(
        ctx,
        mnemonic = "PkgWheel",
        action = "wheel",
        flags = _requirement_flags(ctx) | _project_flags(ctx) | {name: getattr(ctx.attr, name) for name in _PASSED_ON} | {
            "description_file": ctx.file.description_file,
            "distribution": distribution if stamps.active else unstamped.distribution,
            "entry_points": _entry_points(ctx),
            "mode": ctx.attr.mode,
            "project_urls": ctx.attr.project_urls.items(),
            "tags": tags,
            "version": version if stamps.active else unstamped.version,
        },
        outputs = {"name_file": name_file, "output": wheel},
        debug_name = wheel.basename.removesuffix(".whl") + "-debug.zip",
        stamps = stamps,
        manifest = manifest,
        # A wheel for any platform may be the pure half of a pair.
        warnings = left_out_warnings(ctx.attr.deps + ctx.attr.srcs, manifest.inputs) if tags[2] != "any" else [],
    )
    stamped = stamps.outputs[0] if stamps.outputs else _declare_renamed(ctx, ctx.label.name + ".stamped", wheel, name_file, True)
    return [DefaultInfo(files = depset([wheel]), runfiles = ctx.runfiles([wheel]))] + package_providers([written], name_file = [name_file], stamped = [stamped])

def _text(doc, **kwargs):
    return attr.string(doc = doc, **kwargs)

pkg_wheel = rule(
    doc = "Writes a Python wheel, with the attributes of rules_python's `py_wheel`. Output groups: `debug`, `manifest`, `name_file`, `sha256`, `stamped`.",
    implementation = _pkg_wheel_impl,
    attrs = {name: value for name, value in PACKAGE_ATTRS.items() if name != "package_file_name"} | mode_attrs("0755") | MTIME_ATTRS | LAYOUT_ATTRS | STAMP_ATTRS | PROJECT_ATTRS | OWN_ATTRS | {
        "abi": _text("The ABI tag, such as `abi3`.", default = "none"),
        "add_path_prefix": _text("Text to put before the paths of plain targets, after `strip_path_prefixes`."),
        "author": _text("The `Author` field."),
        "author_email": _text("The `Author-email` field."),
        "classifiers": attr.string_list(doc = "The `Classifier` fields."),
        "compress": attr.bool(doc = "Whether files are deflated. If False they are stored.", default = True),
        "console_scripts": attr.string_dict(doc = "Commands to install, and the `module:function` that each runs."),
        "data_files": attr.label_keyed_string_dict(
            doc = "Files, and their paths below `data/`, `headers/`, `platlib/`, `purelib/` or `scripts/`. A path that ends in `/` is a directory.",
            allow_files = True,
            aspects = [libraries_aspect],
        ),
        "deps": attr.label_list(
            doc = "Targets such as `py_library` or `py_package`, whose own files keep their paths in their repository, or layouts. Native code gets the libraries of this build that it needs.",
            allow_files = True,
            aspects = [_stubs_aspect, libraries_aspect],
        ),
        "description_content_type": _text("The type of `description_file`. If unset, it follows from the file's extension."),
        "description_file": attr.label(doc = "The long description.", allow_single_file = True),
        "distribution": _text("The project's name. It may hold variables and status keys. Required without `project`."),
        "entry_points": attr.string_list_dict(doc = "Groups of entry points, each as `name = module:function`."),
        "external_libraries": attr.string_list(doc = "Globs for shared libraries that something else provides, such as `libcuda.so*`. They are not bundled, and break no tag."),
        "extra_distinfo_files": attr.label_keyed_string_dict(doc = "Files, and their names in the `.dist-info` directory.", allow_files = True),
        "extra_requires": attr.string_list_dict(doc = "Extras, and the requirements of each."),
        "extra_requires_files": attr.label_keyed_string_dict(doc = "Files of requirements, and the extra that each is for.", allow_files = True),
        "homepage": _text("The `Home-page` field."),
        "license": _text("The `License` field. It alone may have several lines."),
        "license_expression": _text("The licence as an SPDX expression, such as `MIT OR Apache-2.0`, in place of `license`."),
        "license_files": attr.label_list(doc = "The texts of the licences, for `.dist-info/licenses` and the `License-File` fields.", allow_files = True),
        "normalize_version": attr.bool(doc = "Whether to turn a version from git into one of PEP 440: `v1.2-rc1-5-gabc123` becomes `1.2rc1.post5+gabc123`."),
        "platform": _text("The platform tag, such as `manylinux_2_28_x86_64`. `auto` gives the most widely usable one that the files allow.", default = "any"),
        "project_urls": attr.string_dict(doc = "Labels of up to 32 characters, and their URLs."),
        "python_requires": _text("The versions of Python that it runs on, such as `>=3.9`."),
        "python_tag": _text("The Python tag, such as `cp312`.", default = "py3"),
        "requires": attr.string_list(doc = "Requirements, such as `requests>=2`."),
        "requires_file": attr.label(doc = "A file of requirements, in place of `requires`.", allow_single_file = True),
        "srcs": attr.label_list(doc = "Layouts, such as `pkg_files` and `pkg_binary`, which keep their paths. Other targets count as `deps`.", allow_files = True, aspects = [libraries_aspect]),
        "strip_path_prefixes": attr.string_list(doc = "Text to cut from the paths of plain targets. The first that matches is used."),
        "summary": _text("The `Summary` field: one line."),
        "version": _text("The version, as PEP 440 has it. It may hold variables and status keys. Required without `project`."),
    },
    toolchains = WORKER_TOOLCHAINS,
)

def _wheel_dist_impl(ctx):
    name_file = ctx.attr.wheel[OutputGroupInfo].name_file.to_list()[0]
    directory = _declare_renamed(ctx, ctx.attr.out, ctx.file.wheel, name_file, False)
    return [DefaultInfo(files = depset([directory]), runfiles = ctx.runfiles([directory]))]

wheel_dist = rule(
    doc = "A directory that holds a wheel under its final name, and nothing else.",
    implementation = _wheel_dist_impl,
    attrs = WORKER_ATTRS | {
        "out": attr.string(doc = "The directory's name."),
        "wheel": attr.label(doc = "A `pkg_wheel`.", allow_single_file = True),
    },
    toolchains = WORKER_TOOLCHAINS,
)
