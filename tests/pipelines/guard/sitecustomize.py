"""Loaded by every Python process that the tests start, through PYTHONPATH.

It records each address that the process looks up, binds or contacts, and refuses all but the
loopback address before anything is sent.
"""

import gc
import os
import sys

gc.set_threshold(100_000)  # loading the libraries makes many objects and little garbage
sys.modules["uvloop"] = None  # its sockets would pass unseen
LOG = os.environ["CONNECTION_LOG"]


def watch(event, arguments):
    if event in ("socket.connect", "socket.bind", "socket.sendto", "socket.sendmsg"):
        if not isinstance(arguments[1], tuple):  # a pipe between processes
            return
        host = arguments[1][0]
    elif event in ("socket.getaddrinfo", "socket.gethostbyname", "socket.gethostbyaddr"):
        host = arguments[0]
    else:
        return
    host = host.decode() if isinstance(host, bytes) else host
    local = host in ("127.0.0.1", "::1", "localhost")
    with open(LOG, "a") as log:  # noqa: PTH123
        log.write(f"{'loopback' if local else 'REFUSED'} {event} {host} {sys.orig_argv[1:4]}\n")
    if not local:
        raise PermissionError(f"the test refuses {host}")


sys.addaudithook(watch)
