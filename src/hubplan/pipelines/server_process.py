"""Prefect's server as a child process that cannot outlive its parent.

It stops when its standard input closes, which also happens if the parent is killed outright.
"""

import os
import sys
import threading
import time

from hubplan.core.child_processes import take_standard_input
from hubplan.pipelines.server import LOOPBACK, STOP_SECONDS


def main(port: int, lasting: bool) -> None:
    import uvicorn
    from prefect.server.api.server import create_app

    app = create_app(ephemeral=not lasting, final=True)
    server = uvicorn.Server(
        uvicorn.Config(app, LOOPBACK, port, log_level="warning", timeout_graceful_shutdown=2)
    )

    from_parent = take_standard_input()

    def stop_with_parent() -> None:
        while os.read(from_parent, 1):
            pass
        server.should_exit = True
        time.sleep(STOP_SECONDS)
        os._exit(1)

    threading.Thread(target=stop_with_parent, daemon=True).start()
    server.run()


if __name__ == "__main__":
    main(int(sys.argv[1]), sys.argv[2] == "lasting")
