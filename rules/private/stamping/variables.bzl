"""Package variables, filled during analysis, and status keys, which are marked for the worker to fill.

A marked key is NUL + `{KEY}`, or NUL + `{KEY?}` if it may turn out to be plain text. No path or
field can hold a NUL, so other braces stay text. worker/plan/stamps/stamps.ts reads the marks.
"""

load("@rules_pkg//pkg:providers.bzl", "PackageVariablesInfo")
load("//rules/private/packagers:platform.bzl", "platform_variables")

_MARK = "\0"

# The same list stands in worker/plan/stamps/stamps.ts.
_STATUS_PREFIXES = ("STABLE_", "BUILD_")

# The keys that a packager adds to the status.
_OWN_KEYS = ["final_version", "target_arch", "target_cpu", "target_os", "upstream_version"]

_ESCAPES = "As text, write '{{' for '{', and '{$}(' for '$('"

LITERAL_ATTRS = {
    "literal_attributes": attr.string_list_dict(
        doc = "For each module, the attributes in which its targets take braces as text. `@rules_pkg` from the `compat` extension sets it.",
    ),
}

def _is_literal(ctx, attribute):
    by_module = getattr(ctx.attr, "literal_attributes", None) or getattr(ctx.attr, "_literal_attributes", {})
    module = ctx.label.repo_name.replace("~", "+").partition("+")[0].removeprefix("_main")

    # The releases that take `prefix` as text have no `package_variables` beside it.
    return attribute in by_module.get(module, []) and not (attribute == "prefix" and ctx.attr.package_variables)

def _variables(ctx):
    variables = platform_variables(ctx) | ctx.var
    target = getattr(ctx.attr, "package_variables", None)
    if target:
        variables.update(target[PackageVariablesInfo].values)
    return variables

def _is_key(name):
    return name.replace("_", "a").replace("-", "a").replace(".", "a").isalnum()

def _fail(ctx, attribute, text, problem):
    fail("{}: {} = {}: {}".format(ctx.label, attribute, repr(text), problem))

def _may_start_key(before):
    return not before.endswith(("{", "$", "%", _MARK))

def _mark(text, suffix_for):
    """Marks each `{name}` for which `suffix_for(name, the text before it)` gives "" or "?"."""
    if "{" not in text:
        return text
    pieces = text.split("{")
    marked = pieces[0]
    for piece in pieces[1:]:
        name, closing, rest = piece.partition("}")
        suffix = suffix_for(name, marked) if closing and _is_key(name) else None
        marked += "{" + piece if suffix == None else _MARK + "{" + name + suffix + "}" + rest
    return marked

def substitute(ctx, text, attribute):
    """Fills `{name}` and `$(name)` as rules_pkg does, and marks any other `{KEY}` as a status key.

    Args:
      ctx: The rule's context. Its `package_variables` attribute is read if it has one.
      text: The text. `{{` and `}}` stand for braces, and `{$}` for a dollar sign. `%{_bindir}` and `${HOME}` stay as they are.
      attribute: The attribute's name, for messages.

    Returns:
      Text that may hold marked keys. It must reach the worker, or pass through `name_for_analysis`.
    """
    if not text or not ("{" in text or "}" in text or "$(" in text):
        return text
    if _is_literal(ctx, attribute):
        return _mark(text, lambda name, before: "?" if (name.startswith(_STATUS_PREFIXES) or name in _OWN_KEYS) and _may_start_key(before) else None)
    variables = _variables(ctx)
    parts = []
    resume = 0
    for at in range(len(text)):
        if at < resume:
            continue
        pair = text[at:at + 2]
        if pair in ("{{", "}}"):
            parts.append(pair[0])
            resume = at + 2
        elif pair == "$(" or pair[0] == "{":
            opening, closing = ("$(", ")") if pair == "$(" else ("{", "}")
            end = text.find(closing, at)
            if end < 0:
                _fail(ctx, attribute, text, "'{}' has no '{}'. {}".format(opening, closing, _ESCAPES))
            name = text[at + len(opening):end]
            if name in variables:
                parts.append(str(variables[name]))
            elif opening == "{" and name == "$":
                parts.append(name)
            elif opening == "{" and text[:at].endswith(("%", "$")) and not name.startswith(_STATUS_PREFIXES):
                parts.append("{" + name + "}")
            elif opening == "{" and _is_key(name):
                parts.append(_MARK + "{" + name + "}")
            else:
                _fail(ctx, attribute, text, "{} is no variable; there are: {}. {}".format(repr(name), ", ".join(sorted(variables)), _ESCAPES))
            resume = end + 1
        elif pair[0] == "}":
            _fail(ctx, attribute, text, "'}' has no '{'; write '}}' for a brace")
        else:
            parts.append(pair[0])
    return "".join(parts)

def mark_status_keys(text):
    """Marks the status keys in a text that rules_pkg takes literally, such as a rename or a link target.

    `{STABLE_...}` and `{BUILD_...}` must have a value. Any other upper-case `{KEY}` is filled if it has
    one and stays as written if not. `{id}`, `{{KEY}}`, `${KEY}` and `%{KEY}` are always text.

    Args:
      text: The text. Marking it twice does no harm.

    Returns:
      Text that may hold marked keys.
    """

    def suffix_for(name, before):
        if (name.isupper() or name in _OWN_KEYS) and _may_start_key(before):
            return "" if name.startswith(_STATUS_PREFIXES) else "?"
        return None

    return _mark(text, suffix_for)

def marked_keys(text):
    """The keys that are marked in a text, each with `?` if it may turn out to be plain text."""
    return sorted({piece.partition("}")[0]: None for piece in text.split(_MARK + "{")[1:]})

def mark_keys(text, keys):
    """Marks the keys that `marked_keys` gave, in a text without marks."""
    return _mark(text, lambda name, before: "" if name in keys else "?" if name + "?" in keys and _may_start_key(before) else None)

def has_status_keys(text):
    """Whether a result of `substitute` or `mark_status_keys` is still to be filled."""
    return _MARK + "{" in text

def _replace_marks(text, replacement_for):
    pieces = text.split(_MARK + "{")
    parts = [pieces[0]]
    for piece in pieces[1:]:
        key, _, rest = piece.partition("}")
        parts += [replacement_for(key.removesuffix("?")), rest]
    return "".join(parts)

def as_written(text):
    """The text without its marks, for messages."""
    return _replace_marks(text, lambda key: "{" + key + "}")

def as_doubled(text):
    """The text as the content of a file with the attribute `stamp`, where a key is `{{KEY}}`."""
    return _replace_marks(text, lambda key: "{{" + key + "}}")

def fill_defaults(ctx, text, otherwise = None):
    """Fills marked keys from `stamp_defaults`. One that is not there becomes `otherwise`, or stays marked."""
    return _replace_marks(text, lambda key: ctx.attr.stamp_defaults.get(key, otherwise or _MARK + "{" + key + "}"))

def name_for_analysis(ctx, text):
    """Makes a default file name from fields that went through `substitute`.

    Bazel names outputs before the status is known, so a key becomes its `stamp_defaults` value, or else its own name.

    Args:
      ctx: The rule's context.
      text: Text that may hold marked keys.

    Returns:
      Text without marks.
    """
    defaults = getattr(ctx.attr, "stamp_defaults", {})
    return _replace_marks(text, lambda key: defaults.get(key, key))

def substitute_file_name(ctx, text, attribute):
    """`substitute` for the name of a declared file, which cannot depend on the status.

    Args:
      ctx: The rule's context.
      text: The name as the user wrote it.
      attribute: The attribute's name, for messages.

    Returns:
      Text without marks.
    """

    def refuse(key):
        _fail(ctx, attribute, text, (
            "{} is no variable; there are: {}. Bazel names this file before the workspace status is known: " +
            "put a status key in stamped_file_name"
        ).format(repr(key), ", ".join(sorted(_variables(ctx)))))

    return _replace_marks(substitute(ctx, text, attribute), refuse)
