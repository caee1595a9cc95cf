"""Nobody without the key gets in, and no request costs much or leaves the data folder."""

import asyncio
import re
import socket
import stat
from contextlib import ExitStack, suppress

import pytest
from aiohttp import ClientSession, WSServerHandshakeError

from sideman.web import live
from sideman.web.guards import connections, guesses
from sideman.web.guards.key import KEY_FILE, own_wifi, read_secret, secret_path
from sideman.web.page_files import FOLDER
from sideman.web.tasks import uploads


def test_every_route_but_the_pages_own_files_needs_the_key(web):
    public = {f"/{path.relative_to(FOLDER)}" for path in FOLDER.rglob("*.*")} | {"/"}
    routes = [route for route in web.site._app.router.routes() if route.method != "HEAD"]
    assert len(routes) > 50
    for route in routes:
        path = re.sub(r"\{\w+\}", "1", route.resource.canonical)
        status, headers, body = web.raw(route.method, path)
        assert status == (200 if path in public else 401), path
        assert web.site.key.text.encode() not in body
        assert "default-src 'self'" in headers["Content-Security-Policy"]


def test_the_key_counts_only_in_the_header(web):
    key = web.site.key.text
    assert web.call("GET", "tables")[0] == 200
    assert web.raw("GET", f"/api/tables?key={key}")[0] == 401
    for wrong in (key[:-1], key.upper(), "é"):
        assert web.call("GET", "tables", Authorization=f"Bearer {wrong}")[0] == 401


def test_with_no_drummer_the_status_says_so(web):
    status, answer = web.call("GET", "status")
    assert status == 503 and "the drummer is not running" in answer["error"]


def test_the_page_takes_nothing_from_elsewhere_and_never_parses_text_as_markup():
    for path in FOLDER.rglob("*.*"):
        text = path.read_text().replace("http://www.w3.org/2000/svg", "")
        assert not re.search(r"https?://|innerHTML|insertAdjacentHTML|eval\(", text), path.name


@pytest.mark.parametrize(
    ("host", "status"),
    [
        ("localhost:8642", 200),
        ("SIDEMAN.local", 200),
        ("stage.lan", 200),
        ("[::1]:80", 200),
        ("other.example", 403),
        ("sideman.local.other.example", 403),
        ("127.0.0.1.other.example", 403),
        ("other.example@127.0.0.1", 403),
        ("192.0.2.1", 403),
        ("[", 403),
    ],
)
def test_the_host_must_be_this_box(web, host, status):
    assert web.call("GET", "tables", Host=host)[0] == status
    assert web.raw("GET", "/", headers={"Host": host})[0] == status


def test_another_origin_is_refused_even_with_the_key(web):
    own = f"http://127.0.0.1:{web.site.port}"
    assert web.call("GET", "tables", Origin=own)[0] == 200
    for origin in ("http://other.example", "null", f"{own}0", own.replace("http", "https")):
        assert web.call("POST", "access/new-key", Origin=origin)[0] == 403


def test_wrong_guesses_wait_their_turn_and_a_flood_is_refused(monkeypatch):
    clock = [0.0]
    pass_turn = asyncio.sleep

    async def sleep(seconds):
        until = clock[0] + seconds
        await pass_turn(0)
        clock[0] = max(clock[0], until)

    async def guess():
        judge = guesses.Guesses().judge
        for _ in range(20):
            assert not await judge("guesser", lambda: False)
        waited = clock[0]
        assert await judge("owner", lambda: True) and clock[0] == waited
        flood = await asyncio.gather(
            *(judge("guesser", lambda: False) for _ in range(30)), return_exceptions=True
        )
        assert (
            sum(isinstance(each, guesses.TooManyGuessesError) for each in flood) == 30 - guesses.MOST_WAITING
        )
        assert await judge("guesser", lambda: True)
        return waited

    monkeypatch.setattr(guesses, "time", type("Clock", (), {"monotonic": staticmethod(lambda: clock[0])}))
    monkeypatch.setattr(guesses, "asyncio", type("Loop", (), {"sleep": staticmethod(sleep)}))
    assert asyncio.run(guess()) > 25


def test_a_guesser_who_will_not_wait_is_told_to(web, monkeypatch):
    monkeypatch.setattr(guesses, "MOST_WAITING", 0)
    status, headers, _ = web.raw("GET", "/api/status", headers={"Authorization": "Bearer wrong"})
    assert status == 429 and headers["Retry-After"]


def is_closed(link):
    with suppress(ConnectionError):
        return link.recv(1) == b""
    return True


def test_idle_strangers_make_room_for_the_owner(web, monkeypatch):
    monkeypatch.setattr(connections, "MOST_CONNECTIONS", 6)
    with ExitStack() as opened:
        address = ("127.0.0.1", web.site.port)
        idle = [opened.enter_context(socket.create_connection(address, 60)) for _ in range(10)]
        assert web.call("GET", "tables")[0] == 200
        assert all(is_closed(link) for link in idle[:5])


def test_a_stranger_who_never_finishes_a_request_is_closed(web, monkeypatch):
    monkeypatch.setattr(connections, "STRANGER_SECONDS", 0.1)
    with socket.create_connection(("127.0.0.1", web.site.port), 60) as link:
        with suppress(ConnectionError):
            link.sendall(b"GET / HTTP/1.1\r\n")
        assert is_closed(link)


def test_live_pages_need_the_key_are_limited_and_end_with_the_key(web, sideman, monkeypatch):
    monkeypatch.setattr(live, "MOST_PAGES", 1)
    address = f"http://127.0.0.1:{web.site.port}/api/live"
    right = ["sideman", f"key.{web.site.key.text}"]

    async def visit():
        async with ClientSession() as session:
            page = await session.ws_connect(address, protocols=right)
            assert "not running" in (await page.receive_json())["absent"]
            for protocols, status in ((["sideman", "key.wrong"], 401), (right, 503)):
                with pytest.raises(WSServerHandshakeError) as refused:
                    await session.ws_connect(address, protocols=protocols)
                assert refused.value.status == status
            web.call("POST", "access/new-key")
            async for _ in page:
                pass
            return page.close_code

    assert asyncio.run(visit()) == live.KEY_CHANGED


def test_a_new_key_shuts_the_old_one_out_at_once(web, sideman):
    old = web.site.key.text
    status, printed, _ = sideman("web", "--new-key")
    assert status == 0 and printed == f"key={web.site.key.text}\n" != f"key={old}\n"
    assert web.call("GET", "tables", Authorization=f"Bearer {old}")[0] == 401


def test_each_box_has_secrets_of_its_own_that_only_it_can_read(home, monkeypatch):
    first = (read_secret(KEY_FILE), own_wifi())
    assert first == (read_secret(KEY_FILE), own_wifi())
    assert stat.S_IMODE(secret_path(KEY_FILE).stat().st_mode) == 0o600
    secret_path(KEY_FILE).write_bytes(b"")  # as a power cut can leave it
    assert len(read_secret(KEY_FILE)) == 20
    monkeypatch.setenv("SIDEMAN_HOME", str(home / "another"))
    assert read_secret(KEY_FILE) != first[0] and own_wifi().password != first[1].password


def test_large_and_malformed_requests_get_one_line(web):
    assert web.call("PUT", "setlist", b"", **{"Content-Length": str(2**30)})[0] == 413
    for body in (b"", b"{", b"[" * 100_000, b"\xff", b'{"control": 3}', b'{"control": "\\ud800"}'):
        status, answer = web.call("POST", "control", body)
        assert status == 400 and answer["error"].startswith("bad request") and "\n" not in answer["error"]


@pytest.mark.parametrize(
    "name", ["../secrets/page-key", "..%2f..%2fa.groove", "/tmp/a.groove", "a%00.groove", "a%5cb"]
)
def test_no_name_leaves_its_folder(web, name):
    upload = web.call("POST", "uploads")[1]["upload"]
    assert web.call("GET", f"grooves/file?name={name}")[0] == 400
    assert web.call("PUT", f"uploads/{upload}?name={name}", b"x")[0] == 400
    assert web.call("POST", "gigs/render", {"gig": name, "ending": ".mid"})[0] == 400
    assert web.call("POST", "personality/save", {"name": name})[0] == 400
    assert web.raw("GET", f"/lib/{name}")[0] == 401


def test_a_link_out_of_the_data_folder_is_not_followed(web, home, tmp_path):
    (tmp_path / "outside.groove").write_text("kick x . x .")
    (home / "grooves").symlink_to(tmp_path)
    (home / "setlist.toml").symlink_to(tmp_path / "outside.groove")
    for path in ("grooves/file?name=outside.groove", "setlist", "setlist/export"):
        status, answer = web.call("GET", path)
        assert status == 400 and "outside the data folder" in answer["error"]


@pytest.mark.parametrize(
    "path", ["/srv/a.toml", "../a.toml", "~/a.toml", "kits\\..\\..\\a", "secrets/page-key"]
)
def test_a_song_cannot_name_a_file_outside(web, home, path):
    for key in ("kit", "personality", "scene"):
        status, answer = web.call("PUT", "setlist", {"version": "", "songs": [{"values": {key: path}}]})
        assert status == 400 and "outside the data folder" in answer["error"]
    assert web.call("POST", "setlist/import?name=a.csv", f"name,scene\nA,{path}".encode())[0] == 400
    assert "not a file" in web.call("POST", "control", {"control": "Personality", "value": path})[1]["error"]
    assert not (home / "setlist.toml").exists()


def test_uploads_are_limited_before_they_are_read(web, home, monkeypatch):
    monkeypatch.setattr(uploads, "MOST_FILES", 2)
    stale = web.call("POST", "uploads")[1]["upload"]
    upload = web.call("POST", "uploads")[1]["upload"]
    assert web.call("PUT", f"uploads/{stale}?name=a.wav", b"x")[0] == 409
    assert web.call("POST", f"uploads/{upload}/import")[0] == 400
    status, answer = web.call("PUT", f"uploads/{upload}?name=a.wav", b"", **{"Content-Length": str(2**31)})
    assert status == 413 and answer["error"] == "a.wav: one upload may be at most 1 GiB"
    with monkeypatch.context() as full:
        full.setattr(uploads, "RESERVE_BYTES", 2**60)
        assert web.call("PUT", f"uploads/{upload}?name=a.wav", b"x")[1]["error"] == "a.wav: the card is full"
    statuses = [web.call("PUT", f"uploads/{upload}?name={name}.wav", b"x")[0] for name in "aabc"]
    assert statuses == [200, 409, 200, 413]


def test_bad_options_get_one_line(web, sideman):
    status, _, said = sideman("web", "--port", web.site.port)
    assert status == 1 and said.endswith("cannot listen: address already in use\n")
    assert "is not an address" in sideman("web", "--host", "stage")[2]
