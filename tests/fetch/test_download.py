import base64
import gzip
import logging
import os
import traceback
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta

import pytest

from gridgen.errors import GridgenError
from gridgen.fetch.address import Address
from gridgen.fetch.download import Downloader
from gridgen.fetch.faults import DownloadError, NotFound
from tests.fetch.server import Fault

OLD, NEW = bytes(range(250)) * 4, bytes(range(250, 0, -1)) * 4
DATED = {"ETag": None, "Last-Modified": "Wed, 01 Jan 2020 00:00:00 GMT"}
HOUR = timedelta(hours=1)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "f"


@pytest.fixture
def get(server, path):
    server.files["/f"] = OLD

    def get(*faults, url=f"{server.url}/f", attempts=3, timeout=10, **options):
        server.faults["/f"] += faults
        with Downloader(attempts=attempts, timeout=timeout) as downloader:
            return downloader.download(url, path, **options)

    return get


@pytest.mark.parametrize("headers", [{}, DATED])
def test_broken_transfers_continue(get, server, path, headers):
    assert get(Fault(cut=300, headers=headers), Fault(cut=200, headers=headers), Fault(headers=headers))
    assert path.read_bytes() == OLD
    assert server.sent("Range") == [None, "bytes=300-", "bytes=500-"]
    assert not list(path.parent.glob(".f*"))


def test_a_later_run_continues_after_a_timeout(get, server, path):
    with pytest.raises(DownloadError, match="timed out"):
        get(Fault(cut=300, stall=True), attempts=1, timeout=0.5)
    assert not path.exists()
    get()
    assert (path.read_bytes(), server.sent("Range")[-1]) == (OLD, "bytes=300-")


@pytest.mark.parametrize("now", [NEW, NEW[:100]], ids=["same size", "shorter"])
@pytest.mark.parametrize("ignore", [(), ("Range",), ("If-Range",)])
@pytest.mark.parametrize("headers", [{}, {"ETag": None}, {"ETag": 'W/"1"'}])
def test_two_editions_are_never_spliced(get, server, path, now, ignore, headers):
    server.files["/f"] = now
    get(Fault(body=OLD, cut=300, headers=headers), Fault(ignore=ignore, headers=headers), attempts=2)
    assert path.read_bytes() == now


def test_a_range_from_the_wrong_place_is_not_appended(get, path):
    wrong = {"Content-Range": "bytes 0-699/1000", **DATED}
    get(Fault(cut=300, headers=DATED), Fault(206, OLD[:700], wrong, ignore=("Range",)))
    assert path.read_bytes() == OLD


def test_retries_back_off_heed_the_server_and_end(get, waits):
    with pytest.raises(DownloadError, match=r"HTTP 503.*attempt 4 of 4"):
        get(Fault(500), Fault(429, headers={"Retry-After": "30"}), Fault(502), Fault(503), attempts=4)
    assert waits == [1, 30, 4]


@pytest.mark.parametrize(("status", "error"), [(404, NotFound), (403, DownloadError), (206, DownloadError)])
def test_a_refusal_is_not_retried(get, server, status, error):
    with pytest.raises(error, match=f"HTTP {status}"):
        get(Fault(status))
    assert len(server.requests) == 1


@pytest.mark.parametrize(
    ("body", "cause"), [(b"\n<!DOCTYPE html><p>Down", "web page"), (b"", "empty"), (NEW, "download is odd")]
)
def test_a_bad_download_leaves_the_earlier_file(get, path, body, cause):
    def refuse(part):
        raise GridgenError(f"{part} is odd.")

    get()
    with pytest.raises(DownloadError, match=cause):
        get(*[Fault(body=body)] * 3, validate=refuse, max_age=HOUR)
    assert path.read_bytes() == OLD
    assert not list(path.parent.glob(".f*"))


def test_refresh_by_age(get, server, path):
    assert get(max_age=HOUR)
    assert not get(max_age=HOUR) and len(server.requests) == 1
    os.utime(path, (0, 0))
    assert not get() and len(server.requests) == 1
    assert not get(max_age=HOUR) and server.sent("If-None-Match")[1]
    assert not get(max_age=HOUR) and len(server.requests) == 2
    server.files["/f"] = NEW
    assert get(max_age=timedelta(0)) and path.read_bytes() == NEW
    server.files["/g"] = OLD
    assert get(url=f"{server.url}/g", max_age=HOUR) and path.read_bytes() == OLD


def test_an_unasked_encoding_is_undone(get, path):
    packed = {"body": gzip.compress(OLD), "headers": {"Content-Encoding": "gzip"}}
    get(Fault(cut=150, **packed), Fault(**packed))
    assert path.read_bytes() == OLD


def test_downloads_at_once_take_turns(get, server, path):
    with ThreadPoolExecutor(3) as pool:
        assert sum(pool.map(lambda _: get(), range(3))) == 1
    assert (path.read_bytes(), len(server.requests)) == (OLD, 1)


def test_secrets_reach_only_the_server(get, server, path, caplog):
    caplog.set_level(logging.INFO)
    url = server.url.replace("//", "//me:hush%2F@") + "/f?token=hush"
    with pytest.raises(DownloadError) as caught:
        get(*[Fault(cut=10)] * 3, url=url)
    assert server.requests[0][0] == "/f?token=hush"
    assert server.sent("Authorization")[0] == "Basic " + base64.b64encode(b"me:hush/").decode()
    assert "trying again" in caplog.text
    assert "hush" not in caplog.text + "".join(traceback.format_exception(caught.value))
    assert not any(b"hush" in file.read_bytes() for file in path.parent.iterdir())


@pytest.mark.parametrize("url", ["me:hush@h/f", "http://me:1/hush@h", "http://h:hush", "ftp://h/hush", ""])
def test_a_bad_address_is_not_quoted(url):
    with pytest.raises(GridgenError, match="cannot read the address") as caught:
        Address.parse(url)
    assert "hush" not in "".join(traceback.format_exception(caught.value))
