"""The rule behind the `pkg_sbom` macro."""

load("//rules/private/packagers:package.bzl", "RecipesInfo")
load("//rules/private/worker:action.bzl", "WORKER_ATTRS", "WORKER_TOOLCHAINS", "lazy_lines", "run_worker")
load(":components.bzl", "COMPONENT_ATTRS", "GraphInfo", "component_flags", "graph_aspect")
load(":release.bzl", "output_group")

_SUFFIXES = {"cyclonedx": ".cdx.json", "spdx": ".spdx.json"}

# The flags that name the outputs of a packager's action.
_OUTPUT_FLAGS = ["changes", "debug_output", "descriptors", "name_file", "outputs", "stamped_directory", "unused_inputs"]

def _as_text(value):
    return [file.basename for file in value] if type(value) == "list" else value and value.basename

def _declare_ledger(ctx, recipe, index):
    """The packager's action once more, which stops before it writes, and tells where each file comes from."""
    ledger = ctx.actions.declare_file("{}.ledgers/{}.json".format(ctx.label.name, index))
    unwritten = {name: _as_text(recipe.flags[name]) for name in _OUTPUT_FLAGS if name in recipe.flags}
    run_worker(
        ctx,
        mnemonic = "PkgOrigins",
        action = "origins",
        flags = recipe.flags | unwritten | {"output": ledger, "packager": recipe.action},
        inputs = recipe.inputs,
        outputs = [ledger],
        tools = recipe.tools,
        reads_disk = recipe.reads_disk,
    )
    return ledger

def _recipe_line(item):
    packages, ledger, payload = item
    return json.encode({"ledger": ledger and ledger.path, "packages": [file.path for file in packages], "payload": payload and payload.path})

def _pkg_sbom_impl(ctx):
    src = ctx.attr.src
    packages = [file for recipe in src[RecipesInfo].recipes for file in recipe.packages] if RecipesInfo in src else ctx.files.src
    if not packages:
        fail("src has no file. Name a package, such as a pkg_tar")
    recipes = src[GraphInfo].recipes.values() if GraphInfo in src else []
    items = [
        (recipe.packages, None, recipe.flags["data"]) if recipe.flags.get("data") else (recipe.packages, _declare_ledger(ctx, recipe, index), None)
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
            "recipes": lazy_lines(items, _recipe_line),
            "stamped": output_group(src, "stamped") or None,
            "stamped_directory": stamped,
        },
        inputs = depset([ledger for _, ledger, _ in items if ledger], transitive = [texts]),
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
