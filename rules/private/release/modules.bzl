"""Tells the versions of Bazel modules, which Bazel gives to no rule.

A rule cannot depend on the MODULE.bazel of a module that it learns of during analysis, and a repository rule would
fetch every module to read it. So an action makes its outputs links to those files, where Bazel has put them. Bazel
follows such a link for its digest, and so sees each change. The action may run anywhere, since a build may allow no
local one. On a remote executor it finds nothing, and the SBOM warns of that.
"""

load("//rules/private/worker:action.bzl", "run_worker")

def is_module(repository):
    """Whether a canonical name is a module's, such as `zlib+`, and not that of an extension's repository."""
    return repository.count("~") + repository.count("+") == 1

def _module_files_impl(repository_ctx):
    root = repository_ctx.workspace_root
    texts = [repository_ctx.read(root.get_child("MODULE.bazel"))]

    # What it includes, and its local overrides, decide versions too.
    for word in texts[0].replace("'", '"').split('"')[1::2]:
        is_included = word.startswith("//") and word.endswith(".MODULE.bazel")
        path = word.replace(":", "/").lstrip("/") if is_included else word + "/MODULE.bazel"
        if word and "\n" not in word and ":" not in path:
            file = repository_ctx.path(path) if path.startswith("/") else root.get_child(path)
            texts += [repository_ctx.read(file)] if file.exists else []

    # The hash is there to run the action again when a module that had no file may have gained one.
    repository_ctx.file("place.json", json.encode({"directory": str(repository_ctx.path(".").dirname), "hash": hash(str(texts))}))
    repository_ctx.file("BUILD.bazel", 'exports_files(["place.json"])')

module_files = repository_rule(implementation = _module_files_impl)

MODULE_ATTRS = {"_module_files": attr.label(default = "@module_files//:place.json", allow_single_file = True)}

def declare_modules(ctx, repositories):
    """Declares the action that finds the MODULE.bazel of some modules.

    Args:
      ctx: The context of a rule with `MODULE_ATTRS` and `WORKER_ATTRS`.
      repositories: A depset of canonical names.

    Returns:
      A list of Files, each named after its repository.
    """
    outputs = [ctx.actions.declare_file("{}.modules/{}".format(ctx.label.name, name)) for name in sorted(repositories.to_list())]
    if outputs:
        run_worker(
            ctx,
            mnemonic = "PkgModules",
            action = "modules",
            flags = {"outputs": outputs, "place": ctx.file._module_files},
            inputs = [],
            outputs = outputs,
            cache = False,
        )
    return outputs
