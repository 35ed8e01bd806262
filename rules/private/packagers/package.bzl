"""What all packagers share: attributes, the output's name, the action, and output groups."""

load("//rules:providers.bzl", "PackageVariablesInfo")
load("//rules/private/mappings:content.bzl", "CONTENT_ASPECTS", "label_text")
load("//rules/private/product:project.bzl", "OWN_ATTRS", "PROJECT_ATTRS", "project_of", "with_project")
load("//rules/private/stamping:stamp.bzl", "PACKAGE_STAMP_ATTRS", "stamping")
load("//rules/private/stamping:variables.bzl", "name_for_analysis", "substitute", "substitute_file_name")
load("//rules/private/worker:action.bzl", "WORKER_ATTRS", "lazy_lines", "run_worker")
load(":platform.bzl", "PLATFORM_ATTRS", "platform_variables")
load(":version.bzl", "normalized_version")

PackagingInfo = provider(
    doc = "How a target's packages are made, so that `pkg_sbom` can ask what went into them.",
    fields = {"actions": "A list of the results of `packaging_action`."},
)

_NeedsScriptsInfo = provider(
    doc = "Marks a tar with a layout that only a package's scripts can put to work.",
    fields = {"layout": "The layout's label."},
)

PACKAGE_VARIABLES_ATTRS = {
    "package_variables": attr.label(
        doc = "A target with `PackageVariablesInfo`. Its values join the Make variables as `{name}` and `$(name)`.",
        providers = [PackageVariablesInfo],
    ),
}

EXCLUDE_ATTRS = {
    "exclude": attr.string_list(doc = "Globs for the paths in the package to leave out. A directory takes its contents along."),
}

# Of every packager.
PACKAGE_ATTRS = WORKER_ATTRS | EXCLUDE_ATTRS | PACKAGE_STAMP_ATTRS | PACKAGE_VARIABLES_ATTRS | PLATFORM_ATTRS | {
    "package_file_name": attr.string(
        doc = "The name of the package file. It may hold variables.",
    ),
}

# Of a packager that takes a project. Its macro needs `with_own_attributes`.
WITH_PROJECT_ATTRS = PROJECT_ATTRS | OWN_ATTRS

# Of a tar and a zip.
RELOCATABLE_ATTRS = {
    "relocatable": attr.bool(
        doc = "Whether a layout for a system becomes one that runs wherever it is unpacked: `usr/sbin` becomes `bin`, and `%{_libdir}` becomes `lib`.",
    ),
}

# Of a packager whose macro predeclares its output.
OUT_ATTRS = {
    "out": attr.output(
        doc = "The predeclared output. It is a symlink to the package if that has another name.",
        mandatory = True,
    ),
}

# Of a packager that reads a manifest.
LAYOUT_ATTRS = {
    "allow_duplicates_with_different_content": attr.bool(
        doc = "Whether two different entries for one path are a warning, and the last is kept. If False they are an error.",
        default = True,
    ),
    "preserve_symlinks": attr.bool(
        doc = "Whether an input that is a symlink to something else in the package stays a symlink. If False it is read through.",
    ),
}

MTIME_DOC = """The time of entries in seconds since 1970, which stamping does not change. `"content"` gives each file a time that
follows from its bytes, so that an upgrade changes it."""

# Of a packager whose `mtime` is not rules_pkg's. Its macro needs `with_mtime_text`.
MTIME_ATTRS = {"mtime": attr.string(doc = MTIME_DOC)}

def mode_attrs(default):
    """The attribute `mode` of a packager."""
    return {
        "mode": attr.string(
            doc = "The octal mode of entries that have none. `source`, or empty, gives a file 0755 if its source is executable, else 0644. `content` goes by its first bytes.",
            default = default,
        ),
    }

# Of a packager whose format has no version.
VERSION_ATTRS = {
    "normalize_version": attr.bool(doc = "Whether `{final_version}` is as in a deb: `v1.2.0-rc1` becomes `1.2.0~rc1`."),
    "version": attr.string(doc = "What `{final_version}` stands for in names, `package_dir` and stamped contents. It may hold status keys."),
}

# The options of steps, as in worker/packaging/steps/options.ts. `run_packager` passes on those that a rule has.
STEP_ATTRS = {
    "deduplicate": attr.bool(
        doc = "Whether files with equal content and attributes are stored once, and the others as hard links.",
    ),
}

# Of a packager that takes any target, not only layouts.
PLAIN_SRCS_ATTRS = mode_attrs("0555") | {
    "include_runfiles": attr.bool(
        doc = "Whether to add the runfiles of `srcs` that are not layouts, under `<executable>.runfiles`.",
    ),
    "srcs": attr.label_list(
        doc = "Files, tree artifacts, and layouts such as `pkg_files`.",
        allow_files = True,
        aspects = CONTENT_ASPECTS,
    ),
    "strip_prefix": attr.string(
        doc = """What to cut from the paths of `srcs` that are not layouts. Unset keeps only base names, `.` cuts
this package, `a/b` cuts that directory of this package, `/a/b` that directory of the repository, and `/` nothing.""",
    ),
}

def version_flags(ctx):
    """The worker's flags for `VERSION_ATTRS`."""
    return {"normalize_version": ctx.attr.normalize_version or None, "version": substitute(ctx, ctx.attr.version, "version") or None}

def with_archive_project(ctx):
    """`with_project` for a rule with `VERSION_ATTRS`."""
    has_own = getattr(ctx.attr, "version", "")
    return with_project(ctx, lambda project: {} if has_own else {"normalize_version": True, "version": project.version})

def project_flags(ctx):
    """The worker's flags for a packager's `project`, and for `RELOCATABLE_ATTRS`."""
    project = project_of(ctx)
    return {"project": project and ctx.var["project"], "relocatable": getattr(ctx.attr, "relocatable", None) or None}

def file_name_of(ctx, name, dialect = "deb"):
    """Fills the variables in the name of a package's file, and the keys of its version.

    Args:
      ctx: The context of a rule with `version` and `normalize_version`.
      name: As in `package_file_name`.
      dialect: As for `normalized_version`.

    Returns:
      The name.
    """
    if "_version}" in name and ctx.attr.version:
        version = name_for_analysis(ctx, substitute(ctx, ctx.attr.version, "version"))
        version = normalized_version(version, dialect) if ctx.attr.normalize_version else version
        revision = name_for_analysis(ctx, substitute(ctx, getattr(ctx.attr, "version_suffix", ""), "revision"))
        upstream = version.rpartition(":")[2]
        if dialect == "deb" and not revision and not (project_of(ctx) and ctx.attr.version == project_of(ctx).version):
            upstream = upstream.rpartition("-")[0] or upstream
        name = name.replace("{final_version}", version + revision).replace("{upstream_version}", upstream)
    return substitute_file_name(ctx, name, "package_file_name")

def declare_output(ctx, name):
    """Declares a file whose name does not come from the target's, apart from those of another release's targets."""
    return ctx.actions.declare_file(getattr(ctx.attr, "output_directory", "") + name)

def debug_archive_name(package):
    """`app-debug.tar.gz` for `app.tar.gz`."""
    stem = package.basename.removesuffix("." + package.extension).removesuffix(".tar")
    return stem + "-debug" + package.basename.removeprefix(stem)

def declare_package(ctx, default_name = None, dialect = "deb"):
    """Declares the package file, and makes `out`, if the rule has one, a symlink to it.

    Args:
      ctx: The context of a rule with `PACKAGE_ATTRS`.
      default_name: The file's name when `package_file_name` is unset. That of `out` by default.
      dialect: As for `normalized_version`.

    Returns:
      The File to write.
    """
    out = getattr(ctx.outputs, "out", None)
    name = (ctx.attr.package_file_name and file_name_of(ctx, ctx.attr.package_file_name, dialect)) or default_name
    if out and (not name or name == ctx.attr.out.name):
        return out
    package = declare_output(ctx, name)
    if out:
        ctx.actions.symlink(output = out, target_file = package)
    return package

def package_default_info(ctx, package, runfiles = [], others = []):
    """The `DefaultInfo` of a packager: the package and `others` as its files, and `out` and `runfiles` as further runfiles."""
    return DefaultInfo(files = depset([package] + others), runfiles = ctx.runfiles([package, getattr(ctx.outputs, "out", package)] + runfiles + others))

def checksum_group(ctx, packages):
    """Declares the action behind the `sha256` output group. It runs only when the group is asked for.

    Args:
      ctx: The context of a rule with `WORKER_ATTRS`.
      packages: The Files to list.

    Returns:
      A depset with one file, beside the first package.
    """

    # Not `.sha256`: a BUILD file that already makes that file itself would have conflicting actions.
    sums = ctx.actions.declare_file(packages[0].basename + ".sha256sum", sibling = packages[0])
    run_worker(
        ctx,
        mnemonic = "PkgSha256",
        action = "sha256",
        flags = {"inputs": packages, "output": sums},
        inputs = [],
        outputs = [sums],
        progress_message = "Writing %{output}",
    )
    return depset([sums])

def packaging_action(action, flags, packages, inputs, tools = [], reads_disk = False):
    """An item of `PackagingInfo`. `packages` are without the debug package, `flags` name no output, and the rest is as for `run_worker`."""
    return struct(action = action, flags = flags, packages = packages, inputs = inputs, tools = tools, reads_disk = reads_disk)

def package_providers(written, **groups):
    """The providers that go with the `DefaultInfo` of a packager.

    Args:
      written: A list of results of `run_packager`.
      **groups: Further output groups.

    Returns:
      A list.
    """
    merged = {}
    for one in written:
        merged |= {name: depset(transitive = [merged[name], files]) if name in merged else files for name, files in one.groups.items()}
    return [OutputGroupInfo(**(merged | groups)), PackagingInfo(actions = [one.packaging for one in written])]

def tar_providers(manifest, deps):
    """What `check_payload` needs to know of a tar with this manifest, into which `deps` are merged."""
    if manifest.needs_scripts:
        return [_NeedsScriptsInfo(layout = manifest.needs_scripts)]
    return [dep[_NeedsScriptsInfo] for dep in deps if _NeedsScriptsInfo in dep][:1]

def check_payload(data):
    """Fails if the target that is a package's `data` holds a unit or a user, which would get no scripts."""
    if data and _NeedsScriptsInfo in data:
        fail("data: {} holds {}, but a finished tar cannot carry its scripts; put the layouts in the `srcs` of pkg_deb or pkg_rpm".format(
            label_text(data.label),
            label_text(data[_NeedsScriptsInfo].layout),
        ))

def _reads_disk(flags, manifest):
    if flags.get("preserve_mode") or flags.get("preserve_mtime") or flags.get("preserve_symlinks"):
        return True
    return manifest.asks_for_source_modes if flags.get("mode") not in (None, "", "source") else manifest.reads_disk

def _mtime_flags(ctx):
    mtime = getattr(ctx.attr, "mtime", "")
    if mtime == "content" or getattr(ctx.attr, "content_mtime", False):
        return {"content_mtime": True}
    if type(mtime) == "string" and mtime and not mtime.isdigit():
        fail("mtime = {} is neither a number of seconds since 1970 nor \"content\"".format(repr(mtime)))
    return {} if mtime in ("", -1) else {"fixed_mtime": int(mtime)}

def _warning_lines(check):
    return [json.encode(text) for text in check[0](*check[1:])]

def run_packager(ctx, mnemonic, action, flags, outputs, manifest = None, inputs = [], tools = [], stamps = None, debug_name = None, warnings = [], run = None):
    """Declares a packaging action, with its stamping and its checksums.

    Args:
      ctx: The context of a rule with `PACKAGE_ATTRS`, and with `LAYOUT_ATTRS` if there is a manifest.
      mnemonic: As for `run_worker`.
      action: As for `run_worker`.
      flags: The flags that say what to pack. Those of the manifest, `mtime`, `LAYOUT_ATTRS`, `STEP_ATTRS` and stamping are added here.
      outputs: The flags that say where to write, each a File, a list of them, or None. `output` is the package, `outputs`
        are further packages that come before it, and `debug_output` is a debug package.
      manifest: From `write_manifest`.
      inputs: Depsets of further inputs.
      tools: As for `run_worker`.
      stamps: The result of `stamping(ctx)`, if the caller needed it earlier.
      debug_name: The name of the file in the output group `debug`, which has an action of its own. Unused beside `debug_output`.
      warnings: Checks that wait until the action runs. Each is a tuple of a top-level function that gives a list of texts, and its arguments.
      run: Declares the action, in place of `run_packaging`.

    Returns:
      A struct for `package_providers`. Its `groups` are `sha256`, and `debug`, `manifest` and `stamped` where they apply.
    """
    stamps = stamps or stamping(ctx)
    debug = outputs.get("debug_output")
    packages = (outputs.get("outputs") or []) + [outputs["output"]]
    groups = stamps.output_groups | {"sha256": checksum_group(ctx, packages + ([debug] if debug else []))}
    shared = stamps.flags | _mtime_flags(ctx) | {name: getattr(ctx.attr, name, None) or None for name in STEP_ATTRS}
    if warnings:
        shared["warnings"] = lazy_lines(warnings, _warning_lines)
    if getattr(ctx.attr, "exclude", None):
        shared["exclude"] = ctx.attr.exclude
    if debug:
        shared["strip"] = "all"
    if manifest:
        shared |= {"manifest": manifest.lines, "marks_links": manifest.marks_links} | {name: getattr(ctx.attr, name, None) for name in LAYOUT_ATTRS}
        inputs = inputs + [manifest.inputs]
        groups["manifest"] = depset([manifest.file])

        # Without keys to fill, the action is the same for every platform.
        shared["platform"] = (manifest.has_keys and platform_variables(ctx).items()) or None
    flags = shared | flags
    made = packaging_action(action, flags, packages, depset(transitive = inputs), tools + stamps.tools, bool(manifest) and _reads_disk(flags, manifest))
    (run or run_packaging)(ctx, mnemonic, made, outputs | {"stamped_directory": stamps.outputs[0] if stamps.outputs else None})
    if debug_name and not debug:
        debug = ctx.actions.declare_file("{}.debug-files/{}".format(ctx.label.name, debug_name))
        run_packaging(ctx, "PkgDebug", made, {"output": debug}, {"writes_debug": True})
    return struct(groups = groups | ({"debug": depset([debug])} if debug else {}), packaging = made)

def run_packaging(ctx, mnemonic, packaging, outputs, flags = {}, action = None):
    """Declares an action from an item of `PackagingInfo`, with the `outputs` of `run_packager`, further `flags`, and another `action` if given."""
    run_worker(
        ctx,
        mnemonic = mnemonic,
        action = action or packaging.action,
        flags = packaging.flags | flags | outputs,
        inputs = packaging.inputs,
        outputs = [file for value in outputs.values() if value for file in (value if type(value) == "list" else [value])],
        tools = packaging.tools,
        reads_disk = packaging.reads_disk,
    )

def with_content_mtime(kwargs):
    """For the macro of a rule whose `mtime` is a number: takes `"content"`, and a number as text, too."""
    mtime = kwargs.get("mtime")
    is_text = type(mtime) == "string" and (mtime.isdigit() or mtime in ("", "content"))
    return kwargs | {"content_mtime": mtime == "content", "mtime": int(mtime) if mtime.isdigit() else None} if is_text else kwargs

def with_mtime_text(kwargs):
    """For the macro of a rule with `MTIME_ATTRS`: takes a number too."""
    return kwargs | {"mtime": str(kwargs["mtime"])} if type(kwargs.get("mtime")) == "int" else kwargs
