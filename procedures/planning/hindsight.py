"""A finished record can say more than a running test."""

from collections.abc import Sequence

from procedures.planning.subject import Findings


def with_hindsight(findings: Findings, lines: Sequence[int] = ()) -> Findings:
    """The findings of a record that has ended. `lines` are the places of its first rows in their file, if known."""
    finished = getattr(findings, "finished", None)
    return findings if finished is None else finished(lines)
