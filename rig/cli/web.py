"""`tubrig web`."""

import json
import threading
from contextlib import suppress
from dataclasses import dataclass

from rig.cli.commands import Output, command, port_input
from rig.cli.output import err
from rig.inputs import switch
from rig.jobs.job import Context


@dataclass(frozen=True, kw_only=True)
class WebRequest:
    """Work at the bench from a page in your browser.

    It serves this folder, to this computer alone, until Ctrl-C. Whoever has the printed address can drop the weight.

    Example:
      tubrig web
    """

    port: int = port_input("The port.")
    no_browser: bool = switch("Only print the address.")


@command(WebRequest, "units")
def web(request: WebRequest, output: Output, context: Context) -> None:
    import webbrowser

    from rig.web.server import serve

    def ready(url: str) -> None:
        print(json.dumps({"url": url}) if output.json else f"The bench is at {url}", flush=True)
        err.print("Leave this window open. Ctrl-C stops it.")
        if not request.no_browser:  # some browsers return only when they are closed
            threading.Thread(target=webbrowser.open, args=(url,), daemon=True).start()

    with suppress(KeyboardInterrupt):  # the usual way to end it
        serve(request.port, output.units, ready)
