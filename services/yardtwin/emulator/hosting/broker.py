"""The embedded MQTT broker: for the demo and for tests, on loopback, open to anybody on this machine."""

import asyncio
import json
import logging

from amqtt.adapters import StreamReaderAdapter, StreamWriterAdapter
from amqtt.broker import Broker

_SHORTEST_CONNECT = 14
_LEVEL_5 = b"\0\4MQTT\5"
_UNACCEPTABLE_VERSION = b"\x20\2\0\1"


class _Broker(Broker):
    """amqtt speaks only 3.1.1, and leaves an MQTT 5 client waiting. This refuses one, which then falls back at once."""

    async def stream_connected(
        self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter, listener_name: str
    ) -> None:
        try:
            first = await reader.readexactly(_SHORTEST_CONNECT)
        except (asyncio.IncompleteReadError, OSError):
            writer.close()
            return
        if _LEVEL_5 in first:
            writer.write(_UNACCEPTABLE_VERSION)
            writer.close()
            return
        await self._client_connected(listener_name, _Reader(reader, first), StreamWriterAdapter(writer))


class _Reader(StreamReaderAdapter):
    """Gives `first`, which has been read already, and then the rest."""

    def __init__(self, reader: asyncio.StreamReader, first: bytes) -> None:
        super().__init__(reader)
        self._first = first

    async def read(self, n: int = -1) -> bytes:
        if not self._first:
            return await super().read(n)
        head, self._first = (self._first, b"") if n < 0 else (self._first[:n], self._first[n:])
        return head if len(head) == n else head + await super().read(max(-1, n - len(head)))


def serve_broker(port: int) -> None:
    """Runs until the process is killed. It keeps nothing, so there is nothing to close."""
    logging.basicConfig(level=logging.ERROR)
    asyncio.run(_serve(port))


async def _serve(port: int) -> None:
    config = {
        "listeners": {"default": {"type": "tcp", "bind": f"127.0.0.1:{port}"}},
        "plugins": {"amqtt.plugins.authentication.AnonymousAuthPlugin": {"allow_anonymous": True}},
    }
    await _Broker(config).start()
    print(json.dumps({"event": "ready"}), flush=True)
    await asyncio.Event().wait()
