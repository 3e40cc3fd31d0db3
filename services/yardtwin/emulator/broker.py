"""The embedded MQTT broker: for the demo and for tests, on loopback, open to anybody on this machine."""

import asyncio
import json
import logging

from amqtt.broker import Broker


def serve_broker(port: int) -> None:
    """Runs until the process is killed. It keeps nothing, so there is nothing to close."""
    logging.basicConfig(level=logging.ERROR)
    asyncio.run(_serve(port))


async def _serve(port: int) -> None:
    config = {
        "listeners": {"default": {"type": "tcp", "bind": f"127.0.0.1:{port}"}},
        "plugins": {"amqtt.plugins.authentication.AnonymousAuthPlugin": {"allow_anonymous": True}},
    }
    await Broker(config).start()
    print(json.dumps({"event": "ready"}), flush=True)
    await asyncio.Event().wait()
