"""`podplan app` as a process of its own on loopback, and plain requests to it."""

import http.client
import json
import subprocess
import sys
import time
from urllib.parse import parse_qs, urlencode, urlsplit


class App:
    def __init__(self, folder):
        self.folder, self.process = folder, None

    def start(self, *options):
        command = [sys.executable, "-m", "podplan", "app", self.folder, "--no-browser", *options]
        self.process = subprocess.Popen(command, stdout=subprocess.PIPE, text=True)
        self.address = next(line for line in self.process.stdout if line.startswith("http")).strip()
        parts = urlsplit(self.address)
        self.port, (self.key,) = parts.port, parse_qs(parts.query)["key"]
        return self

    def end(self):
        with self.process:
            self.process.terminate()

    def kill(self):
        """With no warning, as a power cut would."""
        with self.process:
            self.process.kill()

    def request(self, method, path, body=None, headers=(), **query):
        """The status, and the answer as JSON if it is JSON."""
        headers = dict(headers)
        if isinstance(body, dict):
            body, headers["Content-Type"] = json.dumps(body), "application/json"
        query = {name: value for name, value in ({"key": self.key} | query).items() if value}
        connection = http.client.HTTPConnection("127.0.0.1", self.port, timeout=300)
        try:
            connection.request(method, f"{path}?{urlencode(query)}", body, headers)
            response = connection.getresponse()
            content, self.headers = response.read(), response.headers
        finally:
            connection.close()
        is_json = response.headers["Content-Type"] == "application/json"
        return response.status, json.loads(content) if is_json else content

    def ask(self, *request, **query):
        status, answer = self.request(*request, **query)
        assert status == 200, answer
        return answer

    def project(self, files=(), **answers):
        """A new project's path on the server."""
        path = "/projects/" + self.ask("POST", "/projects", {"name": "Test"})["id"]
        for name, content in dict(files).items():
            self.ask("PUT", f"{path}/files", content, name=name)
        self.ask("PUT", f"{path}/answers", answers)
        return path

    def wait(self, project, until=lambda state: not state["busy"]):
        """The project's state once it is as wanted. The engine may have to compile first."""
        end = time.monotonic() + 1200
        while not until(state := self.ask("GET", project)):
            assert state["busy"] and time.monotonic() < end, state
            time.sleep(0.1)
        return state
