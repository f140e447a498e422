"""`replay`: a run or a logger's file, played through the live page."""

import threading
from contextlib import nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from bucklab.cli.choices import with_choices
from bucklab.cli.output import JsonOption, print_json
from bucklab.cli.serving import LOOPBACK, BrowserOption, DashboardOption, HostOption, PortOption, serving
from daq.errors import InputError

if TYPE_CHECKING:
    from bucklab.study import Choices


def register(app: typer.Typer) -> None:
    """Adds this module's commands."""
    app.command()(with_choices(replay))


def replay(
    path: Annotated[Path, typer.Argument(metavar="RUN", help="A run folder or a logger's file.", show_default=False)],
    choices: "Choices",
    speed: Annotated[
        float | None, typer.Option(metavar="N", help="Times real time; by default, about a minute in all.")
    ] = None,
    fast: Annotated[bool, typer.Option("--fast", help="Skip to the end, and exit there.")] = False,
    port: PortOption = None,
    host: HostOption = LOOPBACK,
    browser: BrowserOption = None,
    dashboard: DashboardOption = True,
    as_json: JsonOption = False,
) -> None:
    """Play a record through the live page, where the Southwell window can be dragged."""
    from bucklab.dashboard.server import Dashboard
    from bucklab.live.terminal import Terminal
    from bucklab.replay import FASTEST, Player, ReplayPage
    from bucklab.study import study
    from bucklab.summary import print_summary
    from bucklab.system.signals import on_ending_signals

    if speed is not None and not 0 < speed <= FASTEST:
        raise InputError(f"--speed is {speed:g}, but it must be above 0 and at most {FASTEST:.0f}. 1 is real time.")
    page, closing = serving(dashboard, host, port, browser), threading.Event()
    with Dashboard(page) if page else nullcontext() as server:
        found = study(path, choices)
        player = Player(found, speed, found.source.window)
        terminal = Terminal(player.live_state, interactive=False)
        if fast:
            player.seek(player.duration)
        playing = threading.Thread(target=player.play, args=(closing,), name="replay", daemon=True)
        with on_ending_signals(closing.set):
            playing.start()
            if server:
                server.show(ReplayPage(player))
            terminal.watch(player.played_through)
            if as_json:
                print_json(found.result)
            else:
                print_summary(
                    str(path), found.view().figures, found.result | {"run": None}, found.source.subject.display
                )
            if server and not fast and not closing.is_set():
                server.linger(closing)
        closing.set()
        playing.join()
