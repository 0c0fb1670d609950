"""Just enough of Chromium's DevTools protocol to open a page and watch it."""

import json
import os
import subprocess
from contextlib import contextmanager

from helpers import wait_until
from websockets.sync.client import connect

QUIET = [
    "--headless",
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-sync",
    "--disable-background-networking",
    "--disable-component-update",
]


class Page:
    def __init__(self, socket):
        self.socket = socket
        self.events = []
        self.session = {}
        target = self.call("Target.createTarget", url="about:blank")
        self.session = self.call("Target.attachToTarget", flatten=True, **target)
        for domain in "Network", "Log", "Runtime", "Page":
            self.call(f"{domain}.enable")

    def call(self, method, **params):
        self.socket.send(json.dumps({"id": 1, "method": method, "params": params, **self.session}))
        while "id" not in (message := json.loads(self.socket.recv(60))):
            self.events.append(message)
        return message["result"]

    def evaluate(self, script):
        return self.call("Runtime.evaluate", expression=script, returnByValue=True)["result"].get(
            "value"
        )

    def open(self, url):
        self.call("Page.navigate", url=url)
        wait_until(
            lambda: self.evaluate("location.protocol + document.readyState") == "file:complete"
        )

    def seen(self, *methods):
        return [event["params"] for event in self.events if event["method"] in methods]


@contextmanager
def chromium(program, profile):
    as_root = ["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []
    command = [program, *QUIET, *as_root, "--remote-debugging-port=0", f"--user-data-dir={profile}"]
    with subprocess.Popen(command, stderr=subprocess.DEVNULL) as process:
        try:
            contact = profile / "DevToolsActivePort"
            wait_until(lambda: contact.exists() and len(contact.read_text().split()) == 2)
            port, path = contact.read_text().split()
            with connect(f"ws://127.0.0.1:{port}{path}", max_size=None, proxy=None) as socket:
                yield Page(socket)
        finally:
            process.terminate()
