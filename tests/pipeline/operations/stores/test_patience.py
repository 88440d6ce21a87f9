"""How long a request is tried again. The servers are real, and the clock skips the pauses."""

import socket

import pytest
import s3fs

from pipeline._files import network
from pipeline._files.location import Location
from tests.pipeline.operations.processes import closed_port
from tests.pipeline.operations.stores.gateway import DROPPED, refusal

LONGEST_PAUSE = network._LONGEST_PAUSE


class Clock:
    now = 0.0

    def monotonic(self):
        return self.now

    time = monotonic

    def sleep(self, seconds):
        self.now += seconds


@pytest.fixture
def clock(short_pauses, monkeypatch):
    monkeypatch.setattr(network, "_LONGEST_PAUSE", LONGEST_PAUSE)
    monkeypatch.setattr(network, "time", clock := Clock())
    return clock


@pytest.fixture(params=["s3", "http"])
def failing(request, gateway, clock):
    """Asks a server that gives `fault` until then, and returns the times of the attempts."""
    url = Location({"s3": "s3://bucket/a", "http": f"{gateway.url}/a"}[request.param])

    def ask(fault, until):
        times = []
        good = 200, [("Content-Length", 4)], b"PAR1"
        gateway.rule = lambda *_: times.append(clock.now) or (fault if clock.now < until else good)
        assert url.read_bytes() == b"PAR1"
        return times

    return ask


@pytest.mark.parametrize("fault", [refusal(429, "Busy"), refusal(503, "Busy"), DROPPED])
def test_a_throttle_of_a_minute_is_outlasted(failing, fault):
    times = sorted(set(failing(fault, until=60)))
    assert times[1] <= 0.1
    assert len(times) < 32


def test_a_longer_one_is_not_waited_out_by_each_request(failing, clock):
    for ends in (60, 65):
        with pytest.raises(OSError, match=r"Busy|503"):
            failing(refusal(503, "Busy"), until=1000)
        assert clock.now == pytest.approx(ends)


@pytest.mark.parametrize(
    ("headers", "pause"),
    [
        ({"Retry-After": "90"}, 90),
        (
            {
                "Retry-After": "Sun, 06 Nov 1994 08:49:37 GMT",
                "Date": "Sun, 06 Nov 1994 08:49:07 GMT",
            },
            30,
        ),
        ({"Retry-After": "soon"}, 0),
    ],
)
def test_retry_after_is_honoured(failing, headers, pause):
    times = failing(refusal(429, "Busy", headers), until=0.01)
    assert times == [0, pytest.approx(pause, abs=0.11)]


def test_a_wait_of_an_hour_is_named_and_not_begun(failing, clock):
    with pytest.raises(OSError, match="asks to wait 3600 s"):
        failing(refusal(503, "Busy", {"Retry-After": "3600"}), until=1)
    assert clock.now == 0


def test_a_signal_ends_the_wait(failing, clock, monkeypatch):
    monkeypatch.setattr(network, "was_interrupted", lambda: clock.now >= 1)
    with pytest.raises(OSError, match="asks to wait"):
        failing(refusal(503, "Busy", {"Retry-After": "50"}), until=50)
    assert clock.now == 1


def test_an_ssh_server_that_hangs_up_for_a_minute_is_outlasted(server, clock):
    def accept(request, address, real=server.process_request):
        return real(request, address) if clock.now >= 60 else request.shutdown(socket.SHUT_RDWR)

    server.process_request = accept
    assert Location(server.url).stat().is_folder


def test_a_server_that_was_there_gets_a_minute_to_come_back(site, archive, clock):
    file = Location(f"{site.url}/in/a.parquet")
    assert file.stat()
    site.__exit__()
    with pytest.raises(OSError, match="refused"):
        file.stat()
    assert clock.now == pytest.approx(60)


@pytest.mark.parametrize("url", ["s3://bucket/in", "http://{}/in", "sftp://me:pw@{}/in"])
def test_a_server_that_is_not_there_fails_soon(gateway, server, clock, monkeypatch, url):
    address = f"127.0.0.1:{closed_port()}"
    monkeypatch.setenv("AWS_ENDPOINT_URL", f"http://{address}")
    s3fs.S3FileSystem.clear_instance_cache()
    with pytest.raises(OSError, match=r"(?i)connect"):
        Location(url.format(address)).stat()
    s3fs.S3FileSystem.clear_instance_cache()
    assert clock.now == pytest.approx(5)
