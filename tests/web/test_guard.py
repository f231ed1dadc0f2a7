"""The page is private. Every request here goes to the server that the test itself starts."""

import ast
import http.client
import re
import signal
import subprocess
import sys
from pathlib import Path
from subprocess import PIPE

import httpx
import pytest

import fluidstaff
from fluidstaff import kit
from fluidstaff.web import guard
from fluidstaff.web.centre_store import version_of


def test_nothing_is_served_without_the_token(centre, stranger):
    for address in ("/", "/centre", "/files/centre.toml", "/status", "/static/app.js", "/?token=é"):
        response = stranger.get(address)
        assert (response.status_code, "set-cookie" in response.headers) == (403, False)
    origin = {"Origin": str(stranger.base_url)}
    assert stranger.post("/plan/start", json={}, headers=origin).status_code == 403


def test_the_token_earns_a_cookie_that_scripts_cannot_read(server, stranger):
    cookie = stranger.get(server.address()).headers["set-cookie"]
    assert {"HttpOnly", "SameSite=Strict"} <= set(cookie.split("; "))
    assert server.address().partition("token=")[2] not in cookie
    assert stranger.get("/status").status_code == 200


def test_the_token_that_starts_the_browser_works_once(server, stranger):
    address = server.address(once=True)
    assert stranger.get(address).status_code == 200
    stranger.cookies.clear()
    assert stranger.get(address).status_code == 403


@pytest.mark.parametrize("host", ["planner.example", "localhost.example:80", "localhost:1@x"])
def test_another_host_name_is_refused_even_with_the_token(host, server, client):
    del client.headers["Origin"]
    assert client.get(server.address(), headers={"Host": host}).status_code == 403


def test_only_the_page_itself_may_post(centre, client):
    body = {"version": version_of(centre.read_text()), "text": centre.read_text() + "# More.\n"}
    own = client.headers.pop("Origin")
    for origin in (
        {},
        *({"Origin": o} for o in ("null", "http://localhost:1", "http://a.example")),
    ):
        assert client.post("/centre/text", json=body, headers=origin).status_code == 403
    assert client.get("/files/centre.toml", headers={"Sec-Fetch-Site": "same-site"}).is_error
    assert "# More." not in centre.read_text()
    assert client.post("/centre/text", json=body, headers={"Origin": own}).status_code == 200


def test_every_answer_has_the_strict_policy(centre, client, stranger):
    for response in (client.get("/centre"), client.get("/none"), stranger.get("/")):
        policy = response.headers["content-security-policy"]
        assert "default-src 'none'" in policy
        assert "frame-ancestors 'none'" in policy
        assert not re.search(r"unsafe|\*|http", policy)


def test_an_upload_has_a_limit(client, folder, monkeypatch):
    monkeypatch.setattr(guard, "MAX_UPLOAD_BYTES", 1000)
    assert client.post("/upload?name=a.csv", content=b"1" * 1001).status_code == 413
    assert client.post("/upload?name=a.csv", content=iter([b"1"])).status_code == 411
    assert list(folder.iterdir()) == []
    assert client.post("/upload?name=a.csv", content=b"1" * 1000).status_code == 200


def test_an_upload_stays_in_its_folder_and_replaces_nothing(client, folder):
    def upload(name, content):
        return client.post("/upload", params={"name": name}, content=content).json().get("file")

    assert upload("../../a.csv", b"1") == upload("C:\\Users\\a.csv", b"1") == "uploads/a.csv"
    assert upload("a.csv", b"2") == "uploads/a-2.csv"
    assert [upload(name, b"1") for name in ("plugin.py", "x.pth", "centre.toml")] == [None] * 3
    assert upload("CON.csv", b"1") == "uploads/_CON.csv"
    stored = {path.name: path.read_bytes() for path in folder.parent.rglob("*.*")}
    assert stored == {"a.csv": b"1", "a-2.csv": b"2", "_CON.csv": b"1"}


@pytest.mark.parametrize(
    "change",
    [
        'files = ["../private.csv"]',
        'files = ["{outside}"]',
        'files = ["../*.csv"]',
        'files = ["**/../private.csv"]',
        'files = ["link.csv"]',
        'files = ["*k.csv"]',
        'files = ["."]',
        'files = ["calls.csv"]\n[calendar]\nevents = "../private.csv"',
    ],
)
def test_no_file_outside_the_folder_is_read(change, centre, client, export):
    outside = centre.parent.parent / "private.csv"
    outside.write_text(export.replace("sales", "confidential"))
    (centre.parent / "link.csv").symlink_to(outside)
    before = centre.read_text()
    text = before.replace('files = ["calls.csv"]', change.format(outside=outside.as_posix()))
    saving = client.post("/centre/text", json={"version": version_of(before), "text": text})
    assert "outside the page's folder" in saving.json()["fields"]["text"]
    centre.write_text(text)
    assert "outside the page's folder" in client.post("/plan/start", json={}).json()["error"]
    assert client.post("/calls/read", json={"files": [str(outside)]}).status_code == 422
    for step in ("/calls", "/centre", "/forecast"):
        assert "confidential" not in client.get(step).text


def test_only_its_own_files_can_be_fetched(centre, server, client):
    for address in ("/files/calls.csv", "/static/..%2Fguard.py", "/uploads/calls.csv"):
        assert client.get(address).status_code == 404
    # This client sends a path as it is, where the other would tidy it.
    raw = http.client.HTTPConnection("127.0.0.1", server.port)
    raw.request("GET", f"/static/../guard.py?{server.address().partition('?')[2]}")
    assert raw.getresponse().status == 404
    raw.close()


def test_a_centre_file_loads_no_code(centre, client):
    (centre.parent / "mine.py").write_text("open(__file__ + '.ran', 'w').close()")
    before = centre.read_text()
    for text in (before.replace('"history"', '"mine.py"'), f'plugin = "mine.py"\n{before}'):
        body = {"version": version_of(before), "text": text}
        assert client.post("/centre/text", json=body).status_code == 422
    assert not (centre.parent / "mine.py.ran").exists()


@pytest.mark.parametrize("body", [b"[1]", b"{", b'{"version": 1}', b'{"values": {"volume": "x"}}'])
def test_a_malformed_request_is_refused_plainly(body, centre, client):
    for address in ("/centre/save", "/what-if/move", "/calls/read"):
        assert client.post(address, content=body).status_code == 400


def test_the_command_prints_one_address_on_loopback(tmp_path, cli):
    command = [sys.executable, "-m", "fluidstaff", "serve", "--port", "0", "--no-browser"]
    with subprocess.Popen(command, cwd=tmp_path, stdout=PIPE, stderr=PIPE, text=True) as process:
        try:
            line = process.stdout.readline()
            port = re.fullmatch(r"http://127\.0\.0\.1:(\d+)/\?token=[\w-]{40,}\n", line)[1]
            assert "Drop the export" in httpx.get(line.strip(), trust_env=False, timeout=60).text
            busy = cli("serve", tmp_path, "--port", port, "--no-browser")
            assert (busy.status, "0 for any free one" in busy.err) == (2, True)
            process.send_signal(signal.SIGINT)
            assert "Traceback" not in process.stderr.read()
        finally:
            process.terminate()
        assert process.stdout.read() == ""
    assert list(tmp_path.iterdir()) == []


def test_the_page_uses_only_public_names():
    public = {"fluidstaff": {*fluidstaff.__all__, "__version__"}, "fluidstaff.kit": kit.__all__}
    for path in Path(guard.__file__).parent.glob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            module = getattr(node, "module", None) or ""
            if module.startswith("fluidstaff") and not module.startswith("fluidstaff.web"):
                assert {alias.name for alias in node.names} <= set(public.get(module, ())), path
