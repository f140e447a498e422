"""A whole test from the supervising process: take the rig, start the control process, show it, and wrap up."""

import re
import signal
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any

from bucklab.cli.output import note
from bucklab.live.board import Board
from bucklab.live.control import INTERRUPTED, Job
from bucklab.live.keys import has_terminal
from bucklab.live.spawning import ENDING_SIGNALS
from bucklab.live.supervisor import Supervisor
from bucklab.live.terminal import Terminal
from bucklab.virtual.process import Cabling, virtual_rig
from daq.control.exclusive import claim, hardware_claims, path_claim
from daq.record.reader import open_record
from daq.record.writer import require_unused
from procedures import resuming
from procedures.plan import Plan, read_heading
from procedures.session import Order

FAST = 10.0  # times real time


@dataclass(frozen=True)
class Options:
    says_yes: bool = False
    fast: bool = False
    exclusive: bool = True  # False for the demo, whose rig is nobody's


def new_run_folder(parent: Path, name: str) -> Path:
    label = re.sub(r"[^\w-]+", "-", name).strip("-")[:40] or "run"
    stem = f"{datetime.now():%Y%m%d-%H%M%S}-{label}"
    candidates = (parent / "runs" / (stem if number == 1 else f"{stem}-{number}") for number in range(1, 1000))
    return next(folder for folder in candidates if not folder.exists())


def rig_claims(plan: Plan, virtual: bool) -> dict[str, str]:
    if not virtual:
        return hardware_claims(plan.devices, plan.rig.file)
    return path_claim(Path(plan.rig.file)) if plan.sources.folder else {}


def conduct(plan: Plan, order: Order, options: Options, announce: Callable[[Board], None]) -> dict[str, Any]:
    """`announce` is called once the board has its result."""
    claims = path_claim(order.folder) | (rig_claims(plan, order.virtual) if options.exclusive else {})
    speed, interactive = FAST if options.fast else 1.0, has_terminal()
    heading = read_heading(plan.sources.test) | {
        "rig": plan.rig.name,
        "virtual": order.virtual,
        "run": order.folder.name,
    }
    board = Board(plan.subject, heading)
    terminal = Terminal(board, interactive)
    with ExitStack() as rig:
        rig.enter_context(claim(claims))
        if not order.resume:
            require_unused(order.folder)
        rig.enter_context(_kept_awake(warn=not order.virtual))
        cabling = rig.enter_context(virtual_rig(plan.sources, speed, _strokes(order))) if order.virtual else Cabling()
        job = Job(plan.sources, order, cabling, claims, speed, options.says_yes)
        supervisor = Supervisor(plan, job, board, attended=lambda: interactive)
        hold, end = lambda: terminal.order("hold"), lambda: supervisor.interrupt(INTERRUPTED)
        with _on_signals({signal.SIGINT: hold if interactive else end} | dict.fromkeys(ENDING_SIGNALS, end)):
            terminal.watch(supervisor.done)
            board.result = supervisor.result()
    announce(board)
    return board.result


def _strokes(order: Order) -> dict[str, float]:
    return resuming.left_off(open_record(order.folder)).raw if order.resume else {}


@contextmanager
def _on_signals(handlers: dict[signal.Signals, Callable[[], None]]) -> Iterator[None]:
    before = {number: signal.signal(number, lambda n, _: handlers[signal.Signals(n)]()) for number in handlers}
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


@contextmanager
def _kept_awake(warn: bool) -> Iterator[None]:
    from wakepy import keep

    with keep.running(on_fail="pass") as mode:
        if warn and not mode.active:
            note("Warning: this computer cannot be kept awake. Switch off its sleep for the length of the test.")
        yield
