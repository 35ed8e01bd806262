"""The rules behind the `pkg_wheel` macro."""

load("//rules/private/mappings:manifest.bzl", "manifest_entry", "write_manifest")
load("//rules/private/stamping:stamp.bzl", "STAMP_ATTRS", "stamping")
load("//rules/private/stamping:variables.bzl", "as_written", "fill_defaults", "has_status_keys", "substitute")
load("//rules/private/worker:action.bzl", "WORKER_ATTRS", "WORKER_TOOLCHAINS", "run_worker")
load(":package.bzl", "LAYOUT_ATTRS", "MTIME_ATTRS", "PACKAGE_ATTRS", "mode_attrs", "package_providers", "run_packager")
load(":version.bzl", "words_of")
load(":wheel_version.bzl", "canonical_version", "version_from_git")

_SCHEMES = ["data", "headers", "platlib", "purelib", "scripts"]
_CONTENT_TYPES = {"md": "text/markdown", "rst": "text/x-rst"}
_MAX_URL_LABEL = 32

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
    return entries + [
        manifest_entry("file", ".dist-info/" + name, target.label, src = _only_file(target, "extra_distinfo_files"))
        for target, name in ctx.attr.extra_distinfo_files.items()
    ]

def _headers(ctx):
    attrs = ctx.attr
    for label in attrs.project_urls:
        if len(label) > _MAX_URL_LABEL or "," in label:
            fail("project_urls: {} must have at most {} characters, and no comma".format(repr(label), _MAX_URL_LABEL))
    description = ctx.file.description_file
    return [
        ("Author", attrs.author),
        ("Author-email", attrs.author_email),
        ("Home-page", attrs.homepage),
        ("License", attrs.license),
        ("Description-Content-Type", attrs.description_content_type or (_CONTENT_TYPES.get(description.extension, "text/plain") if description else "")),
        ("Summary", attrs.summary),
    ] + [("Project-URL", "{}, {}".format(*pair)) for pair in sorted(attrs.project_urls.items())] + [
        ("Classifier", classifier)
        for classifier in attrs.classifiers
    ] + [("Requires-Python", attrs.python_requires)]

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

def _pkg_wheel_impl(ctx):
    stamps = stamping(ctx)
    distribution, version = [substitute(ctx, getattr(ctx.attr, name), name) for name in ("distribution", "version")]
    tags = [as_written(substitute(ctx, getattr(ctx.attr, name), name)) for name in ("python_tag", "abi", "platform")]
    unstamped = struct(distribution = as_written(fill_defaults(ctx, distribution)).replace("{", "").replace("}", ""), version = _unstamped_version(ctx, version))
    escaped_tags = [".".join(["_".join(words_of(one)) for one in tag.split(".")]) for tag in tags]
    wheel = ctx.actions.declare_file("-".join(["_".join(words_of(unstamped.distribution.lower())), unstamped.version] + escaped_tags) + ".whl")
    name_file = ctx.actions.declare_file(ctx.label.name + ".name")
    written = run_packager(
        ctx,
        mnemonic = "PkgWheel",
        action = "wheel",
        flags = _requirement_flags(ctx) | {name: getattr(ctx.attr, name) for name in ("add_path_prefix", "compress", "normalize_version", "strip_path_prefixes")} | {
            "description_file": ctx.file.description_file,
            "distribution": distribution if stamps.active else unstamped.distribution,
            "entry_points": _entry_points(ctx),
            "headers": _headers(ctx),
            "mode": ctx.attr.mode,
            "tags": tags,
            "version": version if stamps.active else unstamped.version,
        },
        outputs = {"name_file": name_file, "output": wheel},
        debug_name = wheel.basename.removesuffix(".whl") + "-debug.zip",
        stamps = stamps,
        manifest = write_manifest(ctx, ctx.attr.deps + ctx.attr.srcs, strip_prefix = "/", remap_paths = {"": ".deps/"}, entries = _declared_entries(ctx)),
    )
    stamped = stamps.outputs[0] if stamps.outputs else _declare_renamed(ctx, ctx.label.name + ".stamped", wheel, name_file, True)
    return [DefaultInfo(files = depset([wheel]), runfiles = ctx.runfiles([wheel]))] + package_providers([written], name_file = [name_file], stamped = [stamped])

def _text(doc, **kwargs):
    return attr.string(doc = doc, **kwargs)

pkg_wheel = rule(
    doc = "Writes a Python wheel, with the attributes of rules_python's `py_wheel`. Output groups: `debug`, `manifest`, `name_file`, `sha256`, `stamped`.",
    implementation = _pkg_wheel_impl,
    attrs = {name: value for name, value in PACKAGE_ATTRS.items() if name != "package_file_name"} | mode_attrs("0755") | MTIME_ATTRS | LAYOUT_ATTRS | STAMP_ATTRS | {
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
        ),
        "deps": attr.label_list(
            doc = "Targets such as `py_library` or `py_package`, whose own files keep their paths in their repository, or layouts.",
            allow_files = True,
            aspects = [_stubs_aspect],
        ),
        "description_content_type": _text("The type of `description_file`. If unset, it follows from the file's extension."),
        "description_file": attr.label(doc = "The long description.", allow_single_file = True),
        "distribution": _text("The project's name. It may hold variables and status keys.", mandatory = True),
        "entry_points": attr.string_list_dict(doc = "Groups of entry points, each as `name = module:function`."),
        "extra_distinfo_files": attr.label_keyed_string_dict(doc = "Files, and their names in the `.dist-info` directory.", allow_files = True),
        "extra_requires": attr.string_list_dict(doc = "Extras, and the requirements of each."),
        "extra_requires_files": attr.label_keyed_string_dict(doc = "Files of requirements, and the extra that each is for.", allow_files = True),
        "homepage": _text("The `Home-page` field."),
        "license": _text("The `License` field. It alone may have several lines."),
        "normalize_version": attr.bool(doc = "Whether to turn a version from git into one of PEP 440: `v1.2-rc1-5-gabc123` becomes `1.2rc1.post5+gabc123`."),
        "platform": _text("The platform tag, such as `manylinux_2_28_x86_64`.", default = "any"),
        "project_urls": attr.string_dict(doc = "Labels of up to 32 characters, and their URLs."),
        "python_requires": _text("The versions of Python that it runs on, such as `>=3.9`."),
        "python_tag": _text("The Python tag, such as `cp312`.", default = "py3"),
        "requires": attr.string_list(doc = "Requirements, such as `requests>=2`."),
        "requires_file": attr.label(doc = "A file of requirements, in place of `requires`.", allow_single_file = True),
        "srcs": attr.label_list(doc = "Layouts, such as `pkg_files` and `pkg_binary`, which keep their paths. Other targets count as `deps`.", allow_files = True),
        "strip_path_prefixes": attr.string_list(doc = "Text to cut from the paths of plain targets. The first that matches is used."),
        "summary": _text("The `Summary` field: one line."),
        "version": _text("The version, as PEP 440 has it. It may hold variables and status keys.", mandatory = True),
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
