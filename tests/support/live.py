"""`mbkin view --live` in a process of its own, and a plain client for the port that it opened."""

import json
import signal
from contextlib import closing, contextmanager
from http.client import HTTPConnection
from urllib.parse import urlsplit

import pytest
from support.commands import start

SLIDER = """\
from mbkin import Mechanism


def build(crank: float = 1.0, rod=3, note="text"):
    m = Mechanism("engine", dim=2)
    m.node("A", (0, 0))
    m.node("B", (0, crank))
    m.node("C", ((rod**2 - crank**2) ** 0.5, 0))
    m.revolute("ground", m.body("crank", ["A", "B"]), at="A", name="input")
    m.revolute("crank", m.body("rod", ["B", "C"]), at="B")
    m.revolute("rod", m.body("piston", ["C"]), at="C")
    m.prismatic("ground", "piston", "C", (1, 0), name="stroke")
    return m
"""


class Client:
    def __init__(self, process):
        self.process, self.address = process, process.stdout.readline().decode().strip()
        parts = urlsplit(self.address)
        assert parts.hostname == "127.0.0.1"
        self.port, self.query, self.version = parts.port, parts.query, -1

    def send(self, path, body=None, **headers):
        with closing(HTTPConnection("127.0.0.1", self.port, timeout=60)) as connection:
            connection.request("GET" if body is None else "POST", path, body, headers)
            reply = connection.getresponse()
            return reply.status, reply.read()

    def ask(self, kind, **fields):
        status, body = self.send(f"/ask?{self.query}", json.dumps({"kind": kind, **fields}))
        assert status == 200, body
        return json.loads(body)

    def news(self, wanted=lambda news: not news["busy"]):
        for _ in range(12):
            news = json.loads(self.send(f"/news?{self.query}&after={self.version}")[1])
            self.version = news["version"]
            if wanted(news):
                return news
        raise AssertionError(news)


@contextmanager
def served(*arguments):
    for library in ("plotly", "tornado", "watchfiles"):
        pytest.importorskip(library)
    with start("view", *arguments, "--live", "--no-browser") as process:
        try:
            yield Client(process)
        finally:
            process.send_signal(signal.SIGINT)
            try:
                process.wait(20)
            finally:
                process.kill()
