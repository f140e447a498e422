"""The kinds of test. A new one is a module here, a line below, and a template in `config`."""

from procedures.kind import Kind
from procedures.kinds.beam import ONE_END_MOMENT, UNIFORM_MOMENT
from procedures.kinds.column import COLUMN
from procedures.kinds.shear_lag import SHEAR_LAG

KINDS: dict[str, Kind] = {kind.name: kind for kind in (UNIFORM_MOMENT, ONE_END_MOMENT, COLUMN, SHEAR_LAG)}
