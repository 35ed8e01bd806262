"""The rule behind the `pkg_sbom` macro."""

load("//rules/private/packagers:package.bzl", "RecipesInfo", "run_recipe")
load("//rules/private/worker:action.bzl", "WORKER_ATTRS", "WORKER_TOOLCHAINS", "lazy_lines", "run_worker")
load(":components.bzl", "COMPONENT_ATTRS", "GraphInfo", "component_flags", "graph_aspect")
load(":release.bzl", "output_group")

_SUFFIXES = {"cyclonedx": ".cdx.json", "spdx": ".spdx.json"}

def _declare_provenance(ctx, recipe, index):
    """Prepares the package once more, without writing it, to tell where each file comes from."""
    provenance = ctx.actions.declare_file("{}.provenance/{}.json".format(ctx.label.name, index))
    run_recipe(ctx, "PkgOrigins", recipe, {"output": provenance}, {"packager": recipe.action}, action = "origins")
    return provenance

def _recipe_line(item):
    packages, provenance, payload = item
    return json.encode({"packages": [file.path for file in packages], "payload": payload and payload.path, "provenance": provenance and provenance.path})

def _pkg_sbom_impl(ctx):
    src = ctx.attr.src
    packages = [file for recipe in src[RecipesInfo].recipes for file in recipe.packages] if RecipesInfo in src else ctx.files.src
    if not packages:
        fail("src has no file. Name a package, such as a pkg_tar")
    recipes = src[GraphInfo].recipes.values() if GraphInfo in src else []
    items = [
        (recipe.packages, None, recipe.flags["data"]) if recipe.flags.get("data") else (recipe.packages, _declare_provenance(ctx, recipe, index), None)
        for index, recipe in enumerate(recipes)
    ]
    archives = [file for recipe in recipes for file in (recipe.flags.get("deps") or []) + [recipe.flags.get("data")] if file]
    flags, texts = component_flags(ctx, [src], depset(packages + archives, transitive = [recipe.inputs for recipe in recipes]))
    output = ctx.actions.declare_file(ctx.label.name + _SUFFIXES[ctx.attr.format])
    stamped = ctx.actions.declare_directory(ctx.label.name + ".stamped")
    run_worker(
        ctx,
        mnemonic = "PkgSbom",
        action = "sbom",
        flags = flags | {
            "format": ctx.attr.format,
            "output": output,
            "packages": packages,
            "actions": lazy_lines(items, _recipe_line),
            "stamped": output_group(src, "stamped") or None,
            "stamped_directory": stamped,
        },
        inputs = depset([provenance for _, provenance, _ in items if provenance], transitive = [texts]),
        outputs = [output, stamped],
    )
    return [DefaultInfo(files = depset([output])), OutputGroupInfo(stamped = [stamped])]

pkg_sbom = rule(
    doc = """Describes a package: each file with its checksums, the component that it came from, and those that are linked into it.
In a `pkg_release`, and in the output group `stamped`, it is named after the package.""",
    implementation = _pkg_sbom_impl,
    attrs = WORKER_ATTRS | COMPONENT_ATTRS | {
        "format": attr.string(doc = "`spdx` for SPDX 2.3, or `cyclonedx` for CycloneDX 1.5. Both are JSON.", default = "spdx", values = _SUFFIXES.keys()),
        "src": attr.label(doc = "A package of any format, or layers.", mandatory = True, allow_files = True, aspects = [graph_aspect]),
    },
    toolchains = WORKER_TOOLCHAINS,
)
