"""The options of the commands that serve a page."""

from typing import TYPE_CHECKING, Annotated

import typer

if TYPE_CHECKING:
    from bucklab.dashboard.server import Serving

LOOPBACK = "127.0.0.1"

PortOption = Annotated[
    int | None,
    typer.Option("--port", min=0, max=65535, metavar="N", help="The page's port; by default 8750, or a free one."),
]
HostOption = Annotated[
    str, typer.Option("--host", metavar="ADDRESS", help="Where the page is served; 0.0.0.0 lets other computers watch.")
]
BrowserOption = Annotated[
    bool | None, typer.Option("--browser/--no-browser", help="Open the page in a browser, as only `demo` does unasked.")
]
DashboardOption = Annotated[bool, typer.Option("--dashboard/--no-dashboard", help="Serve the live page.")]


def serving(dashboard: bool, host: str, port: int | None, browser: bool | None) -> "Serving | None":
    """Where to serve the page. None for no page."""
    from bucklab.dashboard.server import Serving

    return Serving(host, port, bool(browser)) if dashboard else None
