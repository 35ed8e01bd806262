"""What `pkg_app` learns of its `src`. It reads attributes, since providers would take a fetch of every language's rules."""

load("@bazel_skylib//lib:paths.bzl", "paths")

_RuleInfo = provider(doc = "Of the target itself.", fields = ["chdir", "env", "expanded_env", "kind", "options"])
_ImportsInfo = provider(doc = "Python's import roots, as paths among the runfiles.", fields = ["roots"])

_PATH_FUNCTIONS = ["$(location", "$(rootpath"]

# Node looks for these options' modules from the working directory.
_PRELOADS = ["--experimental-loader", "--import", "--loader", "--require"]

def _expanded(ctx, env):
    """Bazel 7's own rules, such as sh_binary, return no `RunEnvironmentInfo`."""
    attr = ctx.rule.attr
    known = {dep.label: dep for name in ("data", "deps", "srcs") for dep in getattr(attr, name, None) or []}
    variables = {}
    for toolchain in getattr(attr, "toolchains", None) or []:
        variables |= toolchain[platform_common.TemplateVariableInfo].variables if platform_common.TemplateVariableInfo in toolchain else {}
    return {
        name: ctx.expand_make_variables("env", ctx.expand_location(value.replace("$(location", "$(rootpath"), known.values()), variables)
        for name, value in env.items()
    }

def _rule_impl(target, ctx):
    env = getattr(ctx.rule.attr, "env", None)
    env = env if type(env) == "dict" else {}
    if RunEnvironmentInfo in target:
        expanded = target[RunEnvironmentInfo].environment
    else:
        expanded = _expanded(ctx, env) if env and ctx.rule.kind.startswith(("cc_", "java_", "py_", "sh_")) else {}
    lists = [getattr(ctx.rule.attr, name, None) for name in ("fixed_args", "node_options")]
    options = [option for some in lists if type(some) == "list" for option in some]
    return [_RuleInfo(chdir = getattr(ctx.rule.attr, "chdir", None), env = env, expanded_env = expanded, kind = ctx.rule.kind, options = options)]

rule_aspect = aspect(implementation = _rule_impl)

def _imports_impl(_, ctx):
    package = paths.join(ctx.label.repo_name or ctx.workspace_name, ctx.label.package)
    imports = getattr(ctx.rule.attr, "imports", None)
    deps = getattr(ctx.rule.attr, "deps", None)
    return [_ImportsInfo(roots = depset(
        [paths.normalize(paths.join(package, root)) for root in (imports if type(imports) == "list" else []) if type(root) == "string"],
        transitive = [dep[_ImportsInfo].roots for dep in (deps if type(deps) == "list" else []) if _ImportsInfo in dep],
    ))]

imports_aspect = aspect(implementation = _imports_impl, attr_aspects = ["deps"])

def import_roots(target):
    """The import roots of a target that `imports_aspect` was applied to."""
    return target[_ImportsInfo].roots.to_list() if _ImportsInfo in target else []

def language_of(target, files):
    """Tells the programs whose launchers need more than their runfiles.

    Args:
      target: A target that `rule_aspect` was applied to.
      files: Its runfiles, by path.

    Returns:
      `python`, `java`, `js` or None.
    """
    kind = target[_RuleInfo].kind.lstrip("_") if _RuleInfo in target else ""
    if kind.startswith("py_"):
        return "python"
    if kind.startswith(("java_", "kt_jvm_", "scala_")):
        return "java"
    return "js" if kind.startswith("js_") or holds_js_binary(files) else None

def holds_js_binary(files):
    """Whether some runfiles, by path, have the wrapper of `node` that rules_js gives each program."""
    return "_node_bin/node\n" in "\n".join(files) + "\n"

def environment_of(target, files, workspace_name):
    """A target's `env`, for `launcher_script`.

    Args:
      target: A target that `rule_aspect` was applied to.
      files: Its runfiles, by path.
      workspace_name: The main repository's directory among them.

    Returns:
      A dict. What `$(rootpath)` gave is a runfile, since it leads there only from the directory that `bazel run` starts in.
    """
    if _RuleInfo not in target:
        return {}
    info = target[_RuleInfo]
    env = {}
    for name, value in info.expanded_env.items():
        env[name] = [value]
        if not any([function in info.env.get(name, "") for function in _PATH_FUNCTIONS]):
            continue
        env[name] = []
        for word in _split_keeping(value, " =:,;"):
            path = word.removeprefix("./")
            path = path.partition("/")[2] if path.startswith(("../", "external/")) else workspace_name + "/" + path
            env[name].append(struct(runfile = path) if _is_runfile(path, files) else word)
    return env

def starts_in_workspace(target, files, workspace_name):
    """Whether a `js_binary` has paths written into its launcher that lead somewhere only from where `bazel run` starts.

    Args:
      target: A target that `rule_aspect` was applied to.
      files: Its runfiles, by path.
      workspace_name: The main repository's directory among them.

    Returns:
      A bool.
    """
    if _RuleInfo not in target or not target[_RuleInfo].kind.lstrip("_").startswith("js_"):
        return False
    info = target[_RuleInfo]
    words = _split_keeping(" ".join(info.options + info.env.values()), " =:,;")
    return bool(info.chdir) or any([
        any([function in word for function in _PATH_FUNCTIONS]) or word in _PRELOADS or ("/" in word or "." in word) and _is_runfile(workspace_name + "/" + word.removeprefix("./"), files)
        for word in words
    ])

def _is_runfile(path, files):
    parts = path.split("/")
    return any(["/".join(parts[:count]) in files for count in range(2, len(parts) + 1)])

def _split_keeping(text, separators):
    for separator in separators.elems():
        text = text.replace(separator, "\0" + separator + "\0")
    return text.split("\0")
