"""One model of a beam, whatever supports and loads it. N and mm."""

from analysis.beams.buckling import Buckling, buckle, fork_moments
from analysis.beams.loading import Arms, Brace, Load, Loading, end_moments

__all__ = ["Arms", "Brace", "Buckling", "Load", "Loading", "buckle", "end_moments", "fork_moments"]
