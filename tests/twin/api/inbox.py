"""A receiver of webhooks, on loopback."""

import base64
import json
import threading
import time
from http.server import BaseHTTPRequestHandler, HTTPServer

from standardwebhooks import Webhook

SECRETS = [f"whsec_{base64.b64encode(bytes([n]) * 32).decode()}" for n in (1, 2)]


class Inbox(HTTPServer):
    """A receiver that checks each post with the standard's own library. `taken` is what it answered with 2xx."""

    def __init__(self, status=204, location="", port=0):
        super().__init__(("127.0.0.1", port), _Handler)
        self.url = f"http://127.0.0.1:{self.server_port}/news?key=1"
        self.status, self.location, self.tried, self.taken = status, location, [], []
        self.retry_after, self.tried_s = None, []
        threading.Thread(target=self.serve_forever, args=[0.05], daemon=True).start()

    def __exit__(self, *_):
        self.shutdown()
        self.server_close()

    def of(self, kind, field):
        return [news["data"][field] for news in self.taken if news["type"] == kind]


class _Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        body, status = self.rfile.read(int(self.headers["Content-Length"])), self.server.status
        for secret in SECRETS:
            Webhook(secret).verify(body, dict(self.headers))
        self.server.tried.append(self.headers["webhook-id"])
        self.server.tried_s.append(time.monotonic())
        if status < 300:
            self.server.taken.append(json.loads(body))
        self.send_response(status)
        self.send_header("Location", self.server.location)
        if self.server.retry_after:
            self.send_header("Retry-After", self.server.retry_after)
        self.end_headers()

    def log_message(self, *_):
        pass
