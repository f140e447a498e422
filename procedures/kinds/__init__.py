"""The kinds of test. A new one is a folder here, a line below, and a template in `config`."""

from procedures.kind import Kind
from procedures.kinds.beam.kind import BEAM_KINDS
from procedures.kinds.column.kind import COLUMN
from procedures.kinds.shear_lag.kind import SHEAR_LAG
from procedures.planning.subject import Subject

KINDS: dict[str, Kind] = {kind.name: kind for kind in (*BEAM_KINDS, COLUMN, SHEAR_LAG)}


def kind_of(subject: Subject) -> Kind:
    """The whole kind, with the procedure and the model that only a rig needs."""
    return KINDS[subject.kind.name]
