"""The rule behind the `pkg_sbom` macro."""

load("//rules/private/mappings:content.bzl", "label_text")
load("//rules/private/packagers:package.bzl", "PackagingInfo", "run_packaging")
load("//rules/private/product:context.bzl", "with_attributes")
load("//rules/private/product:project.bzl", "PackageProjectInfo", "with_project")
load("//rules/private/stamping:stamp.bzl", "STAMP_ATTRS", "status_flags")
load("//rules/private/stamping:variables.bzl", "substitute")
load("//rules/private/worker:action.bzl", "WORKER_ATTRS", "WORKER_TOOLCHAINS", "lazy_lines", "run_worker")
load(":components.bzl", "COMPONENT_ATTRS", "GraphInfo", "component_flags", "graph_aspect")
load(":modules.bzl", "MODULE_ATTRS", "declare_modules")
load(":release.bzl", "output_group")

_SUFFIXES = {"cyclonedx": ".cdx.json", "spdx": ".spdx.json"}

def _declare_provenance(ctx, packaging, index):
    """Prepares the package once more, without writing it, to tell where each file comes from."""
    provenance = ctx.actions.declare_file("{}.provenance/{}.json".format(ctx.label.name, index))
    run_packaging(ctx, "PkgOrigins", packaging, {"output": provenance}, {"packager": packaging.action}, action = "origins")
    return provenance

def _packaging_line(item):
    packages, provenance, payload = item
    return json.encode({"packages": [file.path for file in packages], "payload": payload and payload.path, "provenance": provenance and provenance.path})

def _project_flags(ctx, target):
    if not target:
        return {}
    ctx = with_project(with_attributes(ctx, {"project": target}))
    project = target[PackageProjectInfo]
    return status_flags(ctx) | {
        "project": [(name, substitute(ctx, getattr(project, name), name)) for name in ("homepage", "license", "maintainer", "package", "vendor", "version")],
        "stamp_defaults": project.stamp_defaults.items(),
    }

def _pkg_sbom_impl(ctx):
    src = ctx.attr.src
    packages = [file for packaging in src[PackagingInfo].actions for file in packaging.packages] if PackagingInfo in src else ctx.files.src
    if not packages:
        fail("src has no file. Name a package, such as a pkg_tar")
    graph = src[GraphInfo] if GraphInfo in src else None
    actions = graph.actions.values() if graph else []
    items = [
        (packaging.packages, None, packaging.flags["data"]) if packaging.flags.get("data") else (packaging.packages, _declare_provenance(ctx, packaging, index), None)
        for index, packaging in enumerate(actions)
    ]
    archives = [file for packaging in actions for file in (packaging.flags.get("deps") or []) + [packaging.flags.get("data")] if file]
    flags, texts = component_flags(ctx, [src], depset(packages + archives, transitive = [packaging.inputs for packaging in actions]))
    output = ctx.actions.declare_file(ctx.label.name + _SUFFIXES[ctx.attr.format])
    name_file = ctx.actions.declare_file(ctx.label.name + ".name")
    stamped = ctx.actions.declare_directory(ctx.label.name + ".stamped")
    run_worker(
        ctx,
        mnemonic = "PkgSbom",
        action = "sbom",
        flags = flags | _project_flags(ctx, ctx.attr.project or (graph and graph.project)) | {
            "format": ctx.attr.format,
            "modules": graph and declare_modules(ctx, graph.modules),
            "output": output,
            "src": label_text((graph or src).label),
            "packages": packages,
            "actions": lazy_lines(items, _packaging_line),
            "stamped": output_group(src, "stamped") or None,
            "name_file": name_file,
        },
        inputs = depset([provenance for _, provenance, _ in items if provenance], transitive = [texts]),
        outputs = [output, name_file],
    )
    run_worker(ctx, mnemonic = "PkgSbomName", action = "rename", flags = {"input": output, "name_file": name_file, "output": stamped}, inputs = [], outputs = [stamped])
    return [DefaultInfo(files = depset([output])), OutputGroupInfo(stamped = [stamped])]

pkg_sbom = rule(
    doc = """Describes a package: each file with its checksums, the component that it came from, and those that are linked into it.
In a `pkg_release`, and in the output group `stamped`, it is named after the package.""",
    implementation = _pkg_sbom_impl,
    attrs = WORKER_ATTRS | COMPONENT_ATTRS | MODULE_ATTRS | {
        "_stamp_flag": STAMP_ATTRS["_stamp_flag"],
        "project": attr.label(
            doc = "A `pkg_project`, for the supplier, licence, home page, name and version that the package's own fields lack. That of `src` if unset.",
            providers = [PackageProjectInfo],
        ),
        "format": attr.string(doc = "`spdx` for SPDX 2.3, or `cyclonedx` for CycloneDX 1.5. Both are JSON.", default = "spdx", values = _SUFFIXES.keys()),
        "src": attr.label(doc = "A package of any format, or layers.", mandatory = True, allow_files = True, aspects = [graph_aspect]),
    },
    toolchains = WORKER_TOOLCHAINS,
)
