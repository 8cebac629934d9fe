"""What gridgen raises and warns with."""

from collections.abc import Iterable
from difflib import get_close_matches

_LONGEST_REPR = 300  # room for a path

OR_NAN = ', or pass outside="nan"'  # a way out that only Python has


class GridgenError(ValueError):
    """A fault that the user can mend. The message names the cause and the way out."""


class GridgenWarning(UserWarning):
    """The result is usable, but rests on something that the user should know."""


def brief(value: object) -> str:
    """A value's repr, short enough for a message."""
    text = repr(value)
    if len(text) <= _LONGEST_REPR and "\n" not in text:
        return text
    return f"{text[:_LONGEST_REPR]}..." if isinstance(value, str) else f"<{type(value).__name__}>"


def unknown_name(kind: str, name: object, valid: Iterable[str]) -> str:
    """Say that `name` is no valid `kind`, with the nearest name that is."""
    by_lower_case = {choice.lower(): choice for choice in valid}
    nearest = get_close_matches(str(name)[:_LONGEST_REPR].lower(), by_lower_case, n=1)
    hint = f" Did you mean {by_lower_case[nearest[0]]!r}?" if nearest else ""
    return f"unknown {kind} {brief(name)}.{hint} Valid: {', '.join(by_lower_case.values())}."
