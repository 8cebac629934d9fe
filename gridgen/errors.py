"""What gridgen raises and warns with."""

from collections.abc import Iterable
from difflib import get_close_matches


class GridgenError(ValueError):
    """A fault that the user can mend. The message names the cause and the way out."""


class GridgenWarning(UserWarning):
    """The result is usable, but rests on something that the user should know."""


def unknown_name(kind: str, name: object, valid: Iterable[str]) -> str:
    """Say that `name` is no valid `kind`, with the nearest name that is."""
    by_lower_case = {choice.lower(): choice for choice in valid}
    nearest = get_close_matches(str(name).lower(), by_lower_case, n=1)
    hint = f" Did you mean {by_lower_case[nearest[0]]!r}?" if nearest else ""
    return f"unknown {kind} {name!r}.{hint} Valid: {', '.join(by_lower_case.values())}."
