"""`normalize_version` for the name of a package's file, which Bazel must know before the worker runs.

It takes the steps of worker/model/version.ts, which gives the version inside the package and explains them.
"""

_DIGITS = "0123456789"
_HEX = _DIGITS + "abcdef"
_LETTERS = "abcdefghijklmnopqrstuvwxyz"
_WORD = _DIGITS + _LETTERS + _LETTERS.upper()
_KEPT = _WORD + "+~"

NORMALIZE_VERSION_ATTRS = {
    "normalize_version": attr.bool(
        doc = """Whether to turn a version from git or semver into one that sorts right: `v1.2.0-rc1` becomes `1.2.0~rc1`.
It applies to `version`, after its status keys are filled, and to `version_file`.""",
    ),
}

def _is_made_of(text, characters):
    return text != "" and text.lstrip(characters) == ""

def _is_hash(text):
    if not _is_made_of(text, _DIGITS):
        return len(text) >= 6 and _is_made_of(text, _HEX)
    is_date = len(text) >= 8 and len(text) <= 14 and text.startswith("20") and text[4] in "01" and text[6] in "0123"
    return len(text) >= 7 and not is_date and not (len(text) == 10 and text[0] == "1")

def _is_revision(part):
    rest = part.lstrip(_DIGITS)
    return rest != part and (rest == "" or (rest.startswith(("ubuntu", "deb", "build", "+", "~")) and _is_made_of(rest, _KEPT + ".")))

def _take_revision(parts, format):
    is_semver_tag = len(parts) == 2 and parts[0].startswith(("v", "V")) and parts[0][1:2].isdigit() and parts[1].isdigit()
    return "-" + parts.pop() if format == "deb" and len(parts) > 1 and _is_revision(parts[-1]) and not is_semver_tag else ""

def _first_number(ends, number_of):
    for index, end in enumerate(ends):
        number = number_of(end)
        if number:
            return index, number
    return -1, ""

def _bare_number(end):
    number = end[1:] if end.startswith(("v", "V")) else end
    return number if number[:1].isdigit() else ""

def _named_number(end):
    number = end.lstrip(_LETTERS + _LETTERS.upper() + "_.")
    major, _, minor = number.partition(".")
    return number if number != end and _is_made_of(major, _DIGITS) and minor[:1].isdigit() else ""

def _without_name(parts):
    ends = [part.replace("@", "/").split("/")[-1] for part in parts]
    index, number = _first_number(ends, _bare_number)
    named_index, named = _first_number(ends, _named_number)
    if index < 0 or (named and named_index < index and "." not in number):
        index, number = named_index, named
    return [number] + parts[index + 1:] if number else [".".join(parts)]

def _starts_numbered(word, starts):
    return any([word.startswith(start) and word[len(start):len(start) + 1].isdigit() for start in starts])

def _with_marks(core):
    rest = core.lstrip(_DIGITS + ".")
    number = core[:len(core) - len(rest)]
    if number.endswith("."):
        number = number[:-1]
    else:
        rest = rest.removeprefix("_")
    word, plus, metadata = rest.partition("+")
    lower = word.lower()
    if not number[-1].isdigit():
        return core
    if lower.startswith("dev"):
        mark = "~~"
    elif lower.startswith(("alpha", "beta", "milestone", "pre", "rc", "snapshot")) or _starts_numbered(lower, ["a", "b", "c", "m", "cr"]):
        mark = "~"
    elif _starts_numbered(lower, ["post"]):
        mark = "+"
    else:
        return core
    return number + mark + word.replace(".dev", "~dev").replace(".post", "+post") + plus + metadata

def _is_not_earlier(part):
    word = part.lower().rstrip(_DIGITS)
    return word in (("final", "ga", "release") if len(word) == len(part) else ("post", "sp"))

def _is_commit(part, digits):
    return len(part) > digits and part[0] == "g" and _is_made_of(part[1:], _HEX)

def _ends_in_year(part):
    digits = part[len(part.rstrip(_DIGITS)):]
    return len(digits) == 4 and digits.startswith("20")

def _is_two_digits(text, firsts):
    return len(text) == 2 and text[0] in firsts and text[1] in _DIGITS

def _parts_of(text):
    for word in ("dirty", "broken"):
        if len(text) > len(word) + 1 and text.endswith(word) and text[-len(word) - 1] in "._+":
            text = text[:-len(word) - 1] + "-" + word
    if text.endswith(".BUILD-SNAPSHOT"):
        text = text.removesuffix(".BUILD-SNAPSHOT") + "-SNAPSHOT"
    start, patch, number = text.rpartition("_p")
    if patch and _is_made_of(number, _DIGITS):
        text = start + "+p" + number
    parts = []
    for part in text.split("-"):
        count, _, commit = part.partition(".")
        day = part[:len(part) - len(part.lstrip(_DIGITS))]
        if parts and _is_made_of(count, _DIGITS) and _is_commit(commit, 4):
            parts += [count, commit]
        else:
            parts.append(part)
        if len(parts) > 2 and parts[-1] == part and _ends_in_year(parts[-3]) and _is_two_digits(parts[-2], "01") and _is_two_digits(day, "0123"):
            parts = parts[:-3] + [".".join(parts[-3:])]
    return parts

def words_of(text):
    """The runs of letters and digits in a text."""
    return [word for word in "".join([one if one in _WORD else "." for one in text.elems()]).split(".") if word]

def _take_since_tag(parts):
    for at in range(len(parts) - 1, 1, -1):
        rest = "-".join(parts[at:])
        mark = rest.lstrip(_WORD)
        count, commit = parts[at - 1], rest[:len(rest) - len(mark)]
        is_bare = len(commit) >= 7 and _is_made_of(commit, _HEX) and not commit.isdigit()
        if len(count) <= 7 and _is_made_of(count, _DIGITS) and (is_bare or _is_commit(commit, 4)):
            for _ in parts[at - 1:]:
                parts.pop()
            return "+git{}.{}{}".format(count, commit, mark and "+" + (".".join(words_of(mark)) or "dirty"))
    dirty = "+" + parts.pop() if len(parts) > 1 and parts[-1] in ("dirty", "broken", "modified") else ""
    return ("+git." + parts.pop() if len(parts) > 1 and _is_commit(parts[-1], 7) else "") + dirty

def _tag_version(parts):
    if len(parts) == 1 and _is_hash(parts[0]):
        return ("0g" if parts[0][0].isdigit() else "0") + parts[0]
    parts = _without_name(parts)
    if not parts[0][:1].isdigit():
        return "0" + parts[0]
    release = _with_marks(parts[0])
    if len(parts) == 1:
        return release
    mark = "." if "+" in release or "~" in release else "+" if _is_not_earlier(parts[1]) else "~"
    return release + mark + ".".join(parts[1:])

def _cleaned(version, kept):
    cleaned = ""
    for character in version.elems():
        if character in kept:
            cleaned += character
        elif not cleaned.endswith("."):
            cleaned += "."
    return cleaned

def split_revision(version):
    """Takes apart a deb's `version` such as `{STABLE_VERSION}-1`, whose last part is a revision whatever the key holds.

    Args:
      version: The attribute, as it is written.

    Returns:
      What to normalize, and the revision with its hyphen, which may be empty.
    """
    head, _, last = version.rpartition("-")
    return (head, "-" + last) if head.endswith(("}", ")")) and _is_revision(last) else (version, "")

def normalized_version(given, format):
    """The version that the worker will make of a text.

    Args:
      given: A version without status keys.
      format: `deb` or `rpm`.

    Returns:
      The version.
    """
    text = given.strip()
    if len(text) > 2 and text[0] in "\"'" and text[-1] == text[0]:
        text = text[1:-1]
    if "!" in text[:-1] and _is_made_of(text.split("!")[0], _DIGITS):
        text = text.replace("!", ":", 1)
    epoch = ""
    if ":" in text and _is_made_of(text.split(":")[0], _DIGITS):
        epoch = text[:text.index(":") + 1]
    if text == epoch:
        return text
    parts = _parts_of(text[len(epoch):])
    revision = _take_revision(parts, format)
    since_tag = _take_since_tag(parts)
    revision_in_tag = "" if revision else _take_revision(parts, format)
    tag = _cleaned(_tag_version(parts), _KEPT + ("^" if format == "rpm" else ""))
    return epoch + tag + revision_in_tag + since_tag + revision
