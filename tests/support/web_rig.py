"""Runs `sideman web` and headless Chromium, at 127.0.0.1 only, and opens the page as a phone or a laptop."""

import json
import re
import shutil
import subprocess
import sys
import urllib.error
import urllib.request
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from playwright.sync_api import Browser, Page, sync_playwright

PATIENCE_MS = 300_000
"""Enough for a first import to compile its kernels on a busy machine."""
SIZES: dict[str, dict[str, Any]] = {
    "phone": {"viewport": {"width": 390, "height": 760}, "has_touch": True, "is_mobile": True},
    "laptop": {"viewport": {"width": 1366, "height": 820}},
}

_FLAGS = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-gpu",
    "--disable-quic",
    "--disable-sync",
    "--no-first-run",
    "--no-proxy-server",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
]
_DIRECT = urllib.request.build_opener(urllib.request.ProxyHandler({}))


class Server:
    """It takes its data folder and its drummer from the environment."""

    def __init__(self) -> None:
        self.port = 0
        self.start()

    def start(self) -> None:
        command = [sys.executable, "-m", "sideman", "web", "--port", str(self.port)]
        self.process = subprocess.Popen(command, stdout=subprocess.PIPE, text=True)
        assert self.process.stdout
        found = re.search(r"http://127\.0\.0\.1:(\d+)/\?key=(\w+)", self.process.stdout.readline())
        assert found, "sideman web printed no address"
        self.port = int(found[1])
        self.key = found[2]
        self.origin = f"http://127.0.0.1:{self.port}"

    def stop(self) -> None:
        self.process.terminate()
        self.process.communicate(timeout=60)

    def __enter__(self) -> "Server":
        return self

    def __exit__(self, *_: object) -> None:
        if self.process.poll() is None:
            self.stop()

    def call(self, method: str, path: str, body: Any = None) -> Any:
        """One request with the key. A refusal comes back like any other answer."""
        data = body if body is None or isinstance(body, bytes) else json.dumps(body).encode()
        headers = {"Authorization": f"Bearer {self.key}"}
        request = urllib.request.Request(f"{self.origin}/api/{path}", data, headers, method=method)
        try:
            with _DIRECT.open(request, timeout=PATIENCE_MS / 1000) as response:
                return json.load(response)
        except urllib.error.HTTPError as error:
            with error:
                return json.load(error)


@contextmanager
def chromium() -> Iterator[Browser]:
    program = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
    assert program, "these tests need Chromium: run scripts/setup.sh test"
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program, args=_FLAGS)
        try:
            yield browser
        finally:
            browser.close()


@contextmanager
def opened(browser: Browser, address: str, size: str, **options: Any) -> Iterator[Page]:
    """A script's error, or anything that the page's own policy blocks, fails the block."""
    context = browser.new_context(**(SIZES[size] | options))
    context.set_default_timeout(PATIENCE_MS)
    errors: list[str] = []
    page = context.new_page()
    page.on("pageerror", lambda error: errors.append(str(error.stack)))
    page.on("console", lambda line: errors.append(line.text) if "Policy" in line.text else None)
    try:
        page.goto(address)
        yield page
    finally:
        context.close()
        assert errors == []


def audit(page: Page) -> list[str]:
    """What breaks WCAG AA in the tab or dialog that is showing."""
    return page.evaluate(Path(__file__).with_name("page_audit.js").read_text())
