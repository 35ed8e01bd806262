"""Rules that run our implementation, or the real one for a target that needs it.

A macro could call either rule, but nobody can extend a macro. A rule's own toolchains and tools are fetched for every
target, so those of the real rule are held by a target that only the targets which fall back depend on.
"""

load("//rules/private/worker:action.bzl", "WORKER_TOOLCHAINS")
load(":fallback.bzl", "has_fallback_tag", "obstacle", "unknown_parameters")

_HeldInfo = provider(doc = "What the real rule's context would have.", fields = ["attr", "executable", "file", "files", "toolchains"])

# Public attributes of the real rules whose default is a file or a tool of the real module.
_WITH_DEFAULT_LABEL = ["spec_template", "tar2rpm"]

_CONTEXT_FIELDS = "actions bin_dir configuration expand_location info_file label outputs runfiles var version_file workspace_name".split(" ")

def _held_attrs(parts):
    return {name: value for name, value in parts.attrs.items() if name.startswith("_") or name in _WITH_DEFAULT_LABEL}

def _fields_of(value):
    return {name: getattr(value, name) for name in dir(value)}

def holder_rule(parts):
    """The rule of the target that holds what the real one needs.

    Args:
      parts: The real rule's `attrs` and `toolchains`.

    Returns:
      A rule.
    """
    attrs = _held_attrs(parts)

    def impl(ctx):
        held = {kind: {name: value for name, value in _fields_of(getattr(ctx, kind)).items() if name in attrs} for kind in ("attr", "file", "files")}

        # As a File, a tool would come without its runfiles in another rule's action.
        tools = {name: getattr(ctx.attr, name)[DefaultInfo].files_to_run for name in dir(ctx.executable) if getattr(ctx.attr, name)}
        return [_HeldInfo(executable = tools, toolchains = ctx.toolchains, **held)]

    return rule(implementation = impl, attrs = attrs, toolchains = parts.toolchains)

def _real_context(ctx, held):
    def merged(kind):
        own = _fields_of(getattr(ctx, kind))
        return struct(**(own | {name: value for name, value in getattr(held, kind).items() if name.startswith("_") or not own.get(name)}))

    fields = {kind: merged(kind) for kind in ("attr", "executable", "file", "files")}
    return struct(toolchains = held.toolchains, **(fields | {name: getattr(ctx, name) for name in _CONTEXT_FIELDS}))

def either_rule(symbol, implementation, attrs, theirs, **kwargs):
    """Makes such a rule. It needs Bazel 8.

    Args:
      symbol: The rule's name.
      implementation: Ours.
      attrs: Ours.
      theirs: A struct with the real rule's `parts` and the label of their `holder`, or None if there is no real rule.
      **kwargs: Further arguments of `rule`.

    Returns:
      A rule.
    """

    def initializer(**given):
        if obstacle(symbol, given) or unknown_parameters(symbol, given):
            return {"real_rule": theirs.holder} if theirs else {}

        # rpmpack's own converter is not worth building.
        return {"tar2rpm": None} if "tar2rpm" in given else {}

    def holder_if_tagged(tags):
        return theirs.holder if theirs and has_fallback_tag({"tags": tags}) else None

    def impl(ctx):
        holder = ctx.attr.real_rule or ctx.attr._tagged_real_rule
        return theirs.parts.implementation(_real_context(ctx, holder[_HeldInfo])) if holder else implementation(ctx)

    their_attrs = {name: value for name, value in theirs.parts.attrs.items() if name not in _held_attrs(theirs.parts)} if theirs else {}
    return rule(
        doc = "Our `{}`, or the real one for what ours cannot do.".format(symbol),
        implementation = impl,
        initializer = initializer,
        attrs = their_attrs | attrs | {
            "real_rule": attr.label(doc = "The rule sets it for a target that falls back."),
            "_tagged_real_rule": attr.label(default = holder_if_tagged),
        },
        toolchains = WORKER_TOOLCHAINS,
        **kwargs
    )
