"""What both speed scripts need first. It uses only the standard library, so that a bare Python can run it."""

import argparse
import json
import os
import platform
import subprocess
import sys
import tempfile
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path

import run


def ensure_installed():
    """Where this Python lacks Bucklab, starts the script again in run.py's environment."""
    try:
        version("bucklab")
    except PackageNotFoundError:
        if Path(sys.prefix).resolve() == run.VENV:
            raise
        run.install("")
        sys.exit(subprocess.run([run.PYTHON, *sys.argv]).returncode)


def parser_for(description):
    parser = argparse.ArgumentParser(description=description, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--json", action="store_true", help="print one JSON object; the table goes to stderr")
    parser.add_argument("--scratch", type=Path, help="a folder on the disk to measure (default: the temporary folder)")
    return parser


def machine():
    load = os.getloadavg()[0] if hasattr(os, "getloadavg") else None
    about = {"system": platform.system(), "processor": platform.machine(), "cores": os.cpu_count()}
    return about | {"python": platform.python_version(), "load_at_start": load}


def fresh_folder(scratch):
    """A temporary folder, once the disk has finished with what the last measurement left."""
    if hasattr(os, "sync"):
        os.sync()
    return tempfile.TemporaryDirectory(dir=scratch)


def say(text):
    print(text, file=sys.stderr, flush=True)


def publish(figures, lines, as_json):
    """`lines` are (work, ours, compared with, result, target, whether it is met)."""
    table = ["| Work | Bucklab | Compared with | Result | Target |", "|---|---|---|---|---|"]
    table += [f"| {' | '.join(cells)}{'' if met else ', **missed**'} |" for *cells, met in lines]
    print("\n".join(table), file=sys.stderr if as_json else sys.stdout)
    if as_json:
        print(json.dumps(_rounded(figures)))


def _rounded(value):
    if isinstance(value, dict):
        return {key: _rounded(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_rounded(item) for item in value]
    return round(value, 3) if isinstance(value, float) else value
