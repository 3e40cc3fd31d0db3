"""Starts a twin and kills it, again and again: python -m tests.feed.kills URL JOURNAL COUNT PROTOCOL

It prints a line as each twin connects. Each is forked from this process, which has loaded everything and has no thread.
"""

import os
import random
import signal
import sys
import threading
import time
import traceback

from tests.feed.yard import live_twin


def main(url, journal, count, protocol):
    with live_twin(url, journal, broker={"protocol": protocol}):
        pass
    # A search may outlive its twin, and a lock that it held at a fork would never be freed in the child.
    for thread in set(threading.enumerate()) - {threading.current_thread()}:
        thread.join(120)
    assert threading.active_count() == 1, threading.enumerate()
    luck = random.Random(1)
    for _ in range(int(count)):
        ready, tell = os.pipe()
        if not (child := os.fork()):
            signal.alarm(120)
            try:
                with live_twin(url, journal, broker={"protocol": protocol}):
                    os.write(tell, b"!")
                    time.sleep(60)
            except BaseException:
                traceback.print_exc()
            os._exit(1)
        os.close(tell)
        assert os.read(ready, 1), "the twin did not start"
        os.close(ready)
        print(flush=True)
        time.sleep(luck.uniform(0, 0.04))
        os.kill(child, signal.SIGKILL)
        assert os.waitpid(child, 0)[1] == signal.SIGKILL


if __name__ == "__main__":
    main(*sys.argv[1:])
