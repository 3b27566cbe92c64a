"""A web server on loopback that can be told to misbehave."""

import re
import socket
import threading
import time
from contextlib import suppress
from dataclasses import dataclass, field
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, unquote, urlsplit


@dataclass
class Response:
    """`cut` sends only that share of the body. Without `length` the end of the connection ends the body."""

    body: bytes = b""
    status: int = 200
    headers: dict = field(default_factory=dict)
    cut: float = 1.0
    length: bool = True
    stall: float = 0.0


@dataclass
class Request:
    target: str
    path: str
    query: dict
    range: str
    time: float
    sent: int = 0


class MockServer:
    """`answer(request)` gives a `Response`. Each of `faults` spoils one, and `fault` all that follow."""

    def __init__(self, answer):
        self.answer = answer
        self.reset()
        self._http = ThreadingHTTPServer(("127.0.0.1", 0), _Handler)
        self._http.mock = self
        self.port = self._http.server_port
        self.url = f"http://127.0.0.1:{self.port}"
        threading.Thread(target=self._http.serve_forever, args=(0.5,), daemon=True).start()

    def reset(self):
        self.requests, self.faults, self.fault, self.ranges = [], [], None, True

    def respond(self, request):
        self.requests.append(request)
        response = self.answer(request)
        span = re.fullmatch(r"bytes=(\d+)-(\d+)", request.range)
        if span and self.ranges and response.status == 200:
            first, body = int(span[1]), response.body[int(span[1]) : int(span[2]) + 1]
            told = f"bytes {first}-{first + len(body) - 1}/{len(response.body)}"
            response = Response(body, 206, {"Content-Range": told})
        fault = self.faults.pop(0) if self.faults else self.fault
        response = fault(response) if fault else response
        request.sent = len(response.body)
        return response


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        parts = urlsplit(self.path)
        span = self.headers.get("Range", "")
        request = Request(
            self.path, unquote(parts.path), dict(parse_qsl(parts.query)), span, time.monotonic()
        )
        response = self.server.mock.respond(request)
        self.send_response(response.status)
        length = {"Content-Length": len(response.body)} if response.length else {}
        for name, value in {**length, **response.headers}.items():
            self.send_header(name, value)
        with suppress(OSError):
            self.end_headers()
            self.wfile.write(response.body[: int(len(response.body) * response.cut)])
            time.sleep(response.stall)

    def log_message(self, *_):
        pass


def closed_port():
    """A socket that holds a port of its own and does not listen, so that connections are refused."""
    holder = socket.socket()
    holder.bind(("127.0.0.1", 0))
    return holder
