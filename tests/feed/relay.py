"""Stands before a real broker, and holds its clients to the limits of RabbitMQ and AWS IoT."""

import socket
import threading
from contextlib import suppress

_CONNECT, _PUBLISH, _SUBSCRIBE, _UNSUBSCRIBE = 1, 3, 8, 10
MOST_AT_ONCE, MOST_STANDING = 8, 50


class Relay:
    """A retained message passes only to a subscription without a wildcard. Too many filters end the connection."""

    def __init__(self, port):
        self._port, self._listener = port, socket.create_server(("127.0.0.1", 0))
        self.url = f"mqtt://127.0.0.1:{self._listener.getsockname()[1]}"
        threading.Thread(target=self._accept, daemon=True).start()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._listener.shutdown(socket.SHUT_RDWR)
        self._listener.close()

    def _accept(self):
        with suppress(OSError):
            while True:
                client, session = self._listener.accept()[0], _Session()
                broker = socket.create_connection(("127.0.0.1", self._port))
                for way in ((client, broker, session.from_client), (broker, client, session.from_broker)):
                    threading.Thread(target=_pump, args=way, daemon=True).start()


class _Session:
    def __init__(self):
        self.version, self.filters = 4, set()

    def from_client(self, first, body):
        if first >> 4 == _CONNECT:
            self.version = body[6]
        elif first >> 4 in (_SUBSCRIBE, _UNSUBSCRIBE):
            adding, at, filters = first >> 4 == _SUBSCRIBE, 2 + (self.version == 5), []
            while at < len(body):
                filters.append(_text_at(body, at))
                at += 2 + len(filters[-1].encode()) + adding
            self.filters = self.filters.union(filters) if adding else self.filters.difference(filters)
            if len(filters) > MOST_AT_ONCE or len(self.filters) > MOST_STANDING:
                raise ConnectionError
        return True

    def from_broker(self, first, body):
        if first >> 4 != _PUBLISH or not first & 1:
            return True
        return _text_at(body, 0) in self.filters


def _text_at(body, at):
    return body[at + 2 : at + 2 + int.from_bytes(body[at : at + 2])].decode()


def _pump(source, target, passes):
    source.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    with source, source.makefile("rb") as stream:
        with suppress(OSError, IndexError):
            while head := stream.read(2):
                while head[-1] & 128:
                    head += bytes([stream.read(1)[0]])
                body = stream.read(sum((byte & 127) << 7 * place for place, byte in enumerate(head[1:])))
                if passes(head[0], body):
                    target.sendall(head + body)
        with suppress(OSError):
            target.shutdown(socket.SHUT_RDWR)
