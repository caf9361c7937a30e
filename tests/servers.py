"""Overpass and Nominatim on loopback. A test sets their `data`, `places` and `faults`.

A fault is a status code, "cut", other JSON, or a tuple of a code, a body and perhaps headers.
`refused` maps a word to the fault for every query that holds it. `status` is Overpass's page.
"""

import json
from http.server import BaseHTTPRequestHandler
from urllib.parse import unquote_plus


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        if self.path.endswith("/status"):
            self.server.status_agents.append(self.headers["User-Agent"])
            self.send(200, self.server.status)
            return
        self.server.requests.append((unquote_plus(self.path), self.headers["User-Agent"]))
        self.reply(self.server.places)

    def do_POST(self):
        query = unquote_plus(self.rfile.read(int(self.headers["Content-Length"])).decode())
        self.server.requests.append((query, self.headers["User-Agent"]))
        refusals = [fault for word, fault in self.server.refused.items() if word in query]
        self.reply(refusals[0] if refusals else self.server.data)

    def send(self, code, text, headers=()):
        self.send_response(code)
        for name, value in {"Content-Length": len(text.encode()), **dict(headers)}.items():
            self.send_header(name, str(value))
        self.end_headers()
        self.wfile.write(text.encode())

    def reply(self, usual):
        answer = self.server.faults.pop(0) if self.server.faults else usual
        if isinstance(answer, tuple):
            self.send(*answer)
            return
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
