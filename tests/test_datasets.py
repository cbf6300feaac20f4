"""Downloads, against a server on loopback."""

import hashlib
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

from causal_thesis import datasets
from tests.support import fetched

CONTENT = b"shortnam,baseco\n" + b"AAA,1\nBBB,\n" * 500


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.requests += 1
        status, body = self.server.reply
        self.send_response(status)
        self.send_header("Content-Length", str(len(CONTENT)))
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *args):
        pass


@pytest.fixture
def server(monkeypatch, tmp_path):
    with HTTPServer(("127.0.0.1", 0), Handler) as httpd:
        httpd.requests, httpd.reply = 0, (200, CONTENT)
        threading.Thread(target=httpd.serve_forever, args=(0.01,), daemon=True).start()
        url, checksum = f"http://127.0.0.1:{httpd.server_port}", hashlib.sha256(CONTENT).hexdigest()
        monkeypatch.setattr(datasets, "_COLONIAL", datasets._Remote("file.csv", url, checksum))
        monkeypatch.setenv("CAUSAL_THESIS_DATA", str(tmp_path))
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.delenv("CAUSAL_THESIS_OFFLINE")
        yield httpd
        httpd.shutdown()


def test_a_file_is_downloaded_once(server):
    assert len(datasets.fetch_colonial()) == len(datasets.fetch_colonial()) == 500
    assert server.requests == 1


@pytest.mark.parametrize(
    "reply",
    [(200, CONTENT.replace(b"AAA", b"AAB")), (200, CONTENT[:1000]), (404, CONTENT)],
    ids=["corrupt", "interrupted", "absent"],
)
def test_a_bad_download_leaves_nothing_and_can_be_repeated(server, tmp_path, reply):
    server.reply = reply
    with pytest.raises(datasets.DownloadError, match=r"(?s)download failed.*CAUSAL_THESIS_DATA"):
        datasets.fetch_colonial()
    assert not list(tmp_path.iterdir())
    server.reply = (200, CONTENT)
    assert len(datasets.fetch_colonial()) == 500


def test_a_damaged_cache_is_repaired(server, tmp_path):
    (tmp_path / "file.csv").write_bytes(CONTENT[:100])
    assert len(datasets.fetch_colonial()) == 500
    assert (tmp_path / "file.csv").read_bytes() == CONTENT


def test_offline_mode_makes_no_request(server, monkeypatch):
    monkeypatch.setenv("CAUSAL_THESIS_OFFLINE", "1")
    with pytest.raises(datasets.DownloadError, match="forbids a download"):
        datasets.fetch_colonial()
    assert server.requests == 0


@pytest.mark.parametrize(
    ("loader", "shape"),
    [
        (datasets.fetch_colonial, (64, 10)),
        (datasets.fetch_card, (3010, 52)),
        (datasets.fetch_quarter_of_birth, (329_509, 6)),
    ],
)
def test_replication_files(loader, shape):
    assert fetched(loader).shape == shape
