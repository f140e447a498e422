"""Errors that a user can fix, and help in wording them."""

from collections.abc import Iterable
from difflib import get_close_matches

from analysis.errors import InputError

__all__ = ["InputError", "suggestion"]


def suggestion(word: str, known: Iterable[str]) -> str:
    """A sentence that points from a misspelt word to the known ones."""
    choices = list(known)
    if close := get_close_matches(word, choices, n=1):
        return f'Did you mean "{close[0]}"?'
    if not choices:
        return "There are none to choose from."
    more = ", …" if len(choices) > 24 else ""
    return f"Choose from: {', '.join(choices[:24])}{more}."
