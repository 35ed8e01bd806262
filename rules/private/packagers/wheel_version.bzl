"""PEP 440 for the name of a wheel's file. It takes the steps of worker/formats/wheel/version.ts, which explains them."""

load(":version.bzl", "normalized_version", "words_of")

_DIGITS = "0123456789"
_SEPARATORS = ("-", "_", ".")
_PRE = [("alpha", "a"), ("beta", "b"), ("preview", "rc"), ("pre", "rc"), ("rc", "rc"), ("a", "a"), ("b", "b"), ("c", "rc")]
_POST = [("post", ".post"), ("rev", ".post"), ("r", ".post")]

def _number(digits):
    return (digits.lstrip("0") or "0") if digits.isdigit() or not digits else digits

def _take_digits(text):
    rest = text.lstrip(_DIGITS)
    return text[:len(text) - len(rest)], rest

def _skip_separator(text):
    return text[1:] if text.startswith(_SEPARATORS) else text

def _take_part(text, spellings):
    rest = _skip_separator(text)
    for word, canonical in spellings:
        if rest.startswith(word):
            digits, rest = _take_digits(_skip_separator(rest[len(word):]))
            return canonical + _number(digits), rest
    return "", text

def canonical_version(text):
    """The one spelling of a version.

    Args:
      text: The version.

    Returns:
      A string, or None if it is no version.
    """
    public, plus, local = text.strip().lower().removeprefix("v").partition("+")
    epoch, bang, public = public.rpartition("!")
    release = public[:len(public) - len(public.lstrip(_DIGITS + "."))].rstrip(".")
    pre, rest = _take_part(public[len(release):], _PRE)
    post, rest = _take_part("post" + rest if rest[:1] == "-" and rest[1:2].isdigit() else rest, _POST)
    dev, rest = _take_part(rest, [("dev", ".dev")])
    words = local.replace("-", ".").replace("_", ".").split(".") if plus else []
    if rest or (bang and not epoch.isdigit()) or "" in release.split(".") or not all([word.isalnum() for word in words]):
        return None
    start = _number(epoch) + "!" if _number(epoch) != "0" else ""
    return start + ".".join([_number(part) for part in release.split(".")]) + pre + post + dev + plus + ".".join([_number(word) for word in words])

def _tag_version(tag):
    release, _, marked = tag.partition("~")
    word = marked.removeprefix("~").replace("~", ".")
    known = not word[:1].isdigit() and canonical_version(release + "." + word if word else release)
    if known:
        return known, ""
    if not canonical_version(release + ".dev0"):
        number = tag[:len(tag) - len(tag.lstrip(_DIGITS + ".!"))].rstrip(".")
        return (number, tag[len(number):]) if canonical_version(number) else ("0", tag)
    return (release + ".dev" + word, "") if word.isdigit() else (release + ".dev0", word)

def version_from_git(given):
    """What `normalize_version` makes of a wheel's version.

    Args:
      given: The version.

    Returns:
      A string.
    """
    known = canonical_version(given)
    if known:
        return known
    head, _, since_tag = normalized_version(given, "rpm").replace(":", "!", 1).partition("+git")
    tag, _, metadata = head.replace("+post", ".post", 1).partition("+")
    version, rest = _tag_version(tag)
    commits, _, commit = since_tag.partition(".")
    is_counted = commits.isdigit() and "post" not in version and "dev" not in version
    words = words_of(".".join([rest, metadata, commit if is_counted else since_tag]))
    post = ".post" + commits if is_counted and _number(commits) != "0" else ""
    return canonical_version(version + post + ("+" + ".".join(words) if words else ""))
