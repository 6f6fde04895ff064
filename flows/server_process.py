"""The process that holds a Prefect server: `python -m carbarn.flows.server_process PORT KIND`.

It ends when its standard input closes, so it can't outlive its parent, however that dies.
"""

import os
import sys
import threading
import time

from .environment import LOOPBACK

SHUTDOWN_SECONDS = 8


def main(port: int, is_temporary: bool) -> None:
    import uvicorn
    from prefect.server.api import collections
    from prefect.server.api.server import create_app

    # Some pages would have the server fetch lists from GitHub. It falls back on its own copies.
    collections.KNOWN_VIEWS.update(dict.fromkeys(collections.KNOWN_VIEWS, ""))
    app = create_app(ephemeral=is_temporary, final=True)
    server = uvicorn.Server(
        uvicorn.Config(app, LOOPBACK, port, log_level="warning", timeout_graceful_shutdown=2)
    )

    def follow_parent() -> None:
        os.read(sys.stdin.fileno(), 1)
        server.should_exit = True
        time.sleep(SHUTDOWN_SECONDS)
        os._exit(1)

    threading.Thread(target=follow_parent, daemon=True).start()
    server.run()


if __name__ == "__main__":
    main(int(sys.argv[1]), is_temporary=sys.argv[2] == "temporary")
