"""Overpass and Nominatim on loopback. A test sets their `data`, `places` and `faults`."""

import json
from http.server import BaseHTTPRequestHandler
from urllib.parse import unquote_plus


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.requests.append((unquote_plus(self.path), self.headers["User-Agent"]))
        self.reply(self.server.places)

    def do_POST(self):
        query = unquote_plus(self.rfile.read(int(self.headers["Content-Length"])).decode())
        self.server.requests.append((query, self.headers["User-Agent"]))
        self.reply(self.server.data)

    def reply(self, usual):
        answer = self.server.faults.pop(0) if self.server.faults else usual
        body = (
            b"<html>busy</html>"
            if isinstance(answer, int)
            else json.dumps(usual if answer == "cut" else answer).encode()
        )
        self.send_response(answer if isinstance(answer, int) else 200)
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(body[: len(body) // 2] if answer == "cut" else body)

    def log_message(self, *_):
        pass
