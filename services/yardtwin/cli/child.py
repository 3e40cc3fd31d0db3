"""A process that cannot outlive its parent: `python -m yardtwin.cli.child broker PORT`, or any yardtwin command.

Its standard input is a pipe from the parent, which the system closes however the parent ends.
"""

import os
import sys
import threading


def _end_with_parent() -> None:
    while os.read(0, 1024):
        pass
    os._exit(1)


if __name__ == "__main__":
    threading.Thread(target=_end_with_parent, daemon=True).start()
    if sys.argv[1] == "broker":
        from yardtwin.emulator.hosting.broker import serve_broker

        serve_broker(int(sys.argv[2]))
    else:
        from yardtwin.cli.main import main

        main()
