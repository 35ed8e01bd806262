"""The rule behind the `pkg_release` macro."""

load("//rules/private/mappings:content.bzl", "label_text")
load("//rules/private/packagers:package.bzl", "version_flags", "with_archive_project")
load("//rules/private/product:project.bzl", "PROJECT_ATTRS", "project_of")
load("//rules/private/stamping:stamp.bzl", "STAMP_ATTRS", "stamping")
load("//rules/private/worker:action.bzl", "WORKER_ATTRS", "WORKER_TOOLCHAINS", "lazy_lines", "run_worker")
load(":stems.bzl", "StemInfo")

_PLATFORMS = "//command_line_option:platforms"

def _each_platform_impl(settings, attr):
    return {label_text(platform): {_PLATFORMS: [platform]} for platform in attr.platforms} or {"": settings}

_each_platform = transition(implementation = _each_platform_impl, inputs = [_PLATFORMS], outputs = [_PLATFORMS])

def output_group(target, name):
    """The Files of one of a target's output groups, which holds few."""
    return getattr(target[OutputGroupInfo], name, depset()).to_list() if OutputGroupInfo in target else []

def _source_line(source):
    return json.encode(source.facts | {
        "changes": [file.path for file in source.changes],
        "files": [file.path for file in source.files.to_list()],
        "stamped": [file.path for file in source.stamped],
    })

def _source(target, platform, debug = [], **facts):
    return struct(
        facts = facts | {"platform": platform or "", "target": label_text(target.label)},
        files = depset(debug, transitive = [target[DefaultInfo].files]),
        stamped = output_group(target, "stamped"),
        changes = output_group(target, "changes") if output_group(target, "deb") else [],
    )

def _own_sources(ctx):
    """A platform that is not Linux gets only the archives."""
    sources = []
    layers = ctx.label.name + ".layers"
    for platform, target in ctx.split_attr.stem.items() if ctx.attr.project else []:
        stem = target[StemInfo]
        if stem.is_linux:
            sources += [_source(package, platform, isOwn = True) for package in ctx.split_attr.own_packages.get(platform, [])]
        for archive in ctx.split_attr.own_archives.get(platform, []):
            if stem.is_linux or not archive.label.name.startswith(layers):
                debug = output_group(archive, "debug") if project_of(ctx).debug_packages else []
                sources.append(_source(archive, platform, debug, isOwn = True, stems = [(stem.unstamped, stem.stamped), (layers, stem.stamped + ".layers")]))
    return sources

def _pkg_release_impl(ctx):
    sources = _own_sources(ctx) + [_source(target, platform, isOwn = False) for platform, targets in ctx.split_attr.srcs.items() for target in targets]
    directory = ctx.actions.declare_directory(ctx.label.name)
    flags = {"output": directory, "portable_names": ctx.attr.portable_names or None, "srcs": lazy_lines(sources, _source_line)}
    if ctx.attr.own_archives:
        described = with_archive_project(ctx)
        flags |= stamping(described).flags | version_flags(described)
    run_worker(
        ctx,
        mnemonic = "PkgRelease",
        action = "release",
        flags = flags,
        inputs = depset([file for source in sources for file in source.stamped + source.changes], transitive = [source.files for source in sources]),
        outputs = [directory],
    )
    return [DefaultInfo(files = depset([directory]), runfiles = ctx.runfiles([directory]))]

pkg_release = rule(
    doc = """Gathers packages in one directory, with a `SHA256SUMS`. Each has its stamped name, or else the one that
dpkg-deb or rpmbuild would give it. Use it through the `pkg_release` macro.""",
    implementation = _pkg_release_impl,
    attrs = WORKER_ATTRS | PROJECT_ATTRS | {
        "own_archives": attr.label_list(doc = "Set by the macro: the project's archives and layers, and their SBOMs.", cfg = _each_platform),
        "own_packages": attr.label_list(doc = "Set by the macro: the components' debs and rpms, and their SBOMs.", cfg = _each_platform),
        "platforms": attr.label_list(doc = "The platforms to build everything for. The target platform if unset."),
        "portable_names": attr.bool(doc = "Whether names keep only letters, digits and `. _ -`, so that an upload to GitHub changes none: `~` and `+` become dots."),
        "srcs": attr.label_list(
            doc = "Further packages, which bring their sub-packages, debug packages and changes files, and any other files.",
            allow_files = True,
            cfg = _each_platform,
        ),
        "stem": attr.label(doc = "Set by the macro: how the names of the archives start.", cfg = _each_platform),
        "_stamp_flag": STAMP_ATTRS["_stamp_flag"],
    },
    toolchains = WORKER_TOOLCHAINS,
)
