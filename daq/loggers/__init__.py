"""Read any logger's file as a table. The format is told from the content, never from the file's name."""

from daq.loggers.lookup import find_column, suggest_roles
from daq.loggers.opening import read_file
from daq.loggers.options import ReadOptions

__all__ = ["ReadOptions", "find_column", "read_file", "suggest_roles"]
