import asyncio
import http.client
import json
import threading
from contextlib import closing

import pytest

from sideman.daemon.control import runtime
from sideman.web.server import Site


class Client:
    def __init__(self, site):
        self.site = site

    def raw(self, method, path, body=None, headers=()):
        """The status, headers and bytes, with no key unless `headers` has one."""
        with closing(http.client.HTTPConnection("127.0.0.1", self.site.port, timeout=120)) as link:
            link.request(method, path, body, dict(headers))
            response = link.getresponse()
            return response.status, response.headers, response.read()

    def call(self, method, path, body=None, **headers):
        """The status and JSON of a request under /api/, with the key."""
        data = body if body is None or isinstance(body, bytes) else json.dumps(body).encode()
        headers = {"Authorization": f"Bearer {self.site.key.text}"} | headers
        status, _, answer = self.raw(method, f"/api/{path}", data, headers)
        return status, json.loads(answer)


@pytest.fixture
def web(home, tmp_path, monkeypatch):
    """The page's server on a thread, at 127.0.0.1, with no drummer."""
    monkeypatch.setenv("RUNTIME_DIRECTORY", str(tmp_path / "run"))
    monkeypatch.setattr(runtime, "SERVICE_FOLDER", tmp_path / "run")
    site = Site("127.0.0.1", 0, ["stage.lan"])
    loop = asyncio.new_event_loop()
    listening = site.listening()
    loop.run_until_complete(listening.__aenter__())
    thread = threading.Thread(target=loop.run_forever)
    thread.start()
    yield Client(site)
    asyncio.run_coroutine_threadsafe(listening.__aexit__(None, None, None), loop).result(120)
    loop.call_soon_threadsafe(loop.stop)
    thread.join()
    loop.close()
