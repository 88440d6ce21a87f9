"""Input over HTTP."""

import base64
import os
import ssl

import pyarrow.parquet as pq
import pytest
from werkzeug.serving import make_ssl_devcert

import pipeline
from pipeline import PipelineError
from pipeline._archive import source
from pipeline._files import network, web
from pipeline._files.location import Location
from tests.pipeline.operations.outputs import ROWS, assert_same, snapshot
from tests.pipeline.support import results, write


def one_row(file, capacity, written):
    write(file, {"sizes": [[1, 2]], "capacities": [[capacity]]}, compression="none")
    if written:
        os.utime(file, (written, written))
    return file.stat().st_size


def test_a_page_of_links_is_a_folder(site, solve, archive, output, undisturbed):
    assert solve(f"{site.url}/in/", output).exit_code == 0
    assert_same(output, undisturbed)
    one_row(archive / "day 1/é::.parquet", 3, 1)
    (archive / "broken.parquet").symlink_to("nowhere")
    outcome = solve(f"{site.url}/in", output)
    assert (outcome.solved, list(outcome.unreadable)) == (1, ["broken.parquet"])


@pytest.mark.parametrize(
    ("sends", "small"),
    [
        ({"ETag", "Content-Length", "ranges"}, 0),
        ({"Last-Modified", "Content-Length"}, 0),
        ({"Last-Modified", "Content-Length"}, source.SMALL),
        ({"Content-Length", "ranges"}, source.SMALL),
        (set(), source.SMALL),
    ],
    ids=["ETag, in ranges", "time, no ranges", "time, whole", "size alone", "nothing"],
)
def test_a_change_of_the_same_size_is_seen(
    site, solve, threads, tmp_path, output, monkeypatch, sends, small
):
    monkeypatch.setattr(source, "SMALL", small)
    site.sends, url = sends, f"{site.url}/a.parquet"
    size = one_row(tmp_path / "a.parquet", 3, 1000)
    assert solve(url, output).solved == 1
    site.downloads = 0
    assert solve(url, output).solved == 0
    assert bool(site.downloads) == (not sends & {"ETag", "Last-Modified"})
    assert one_row(tmp_path / "a.parquet", 2, 2000) == size
    assert "has changed" in pipeline.verify(output, client=threads).faults[0]
    assert solve(url, output).solved == 1
    assert results(output)["value"].to_pylist() == [1]


def test_a_file_with_no_mark_that_changes_after_the_listing_is_named(site, solve, tmp_path, output):
    def change(request):
        if site.downloads == 1:
            one_row(tmp_path / "a.parquet", 2, None)

    site.sends, site.refusal = {"Content-Length"}, change
    one_row(tmp_path / "a.parquet", 3, None)
    outcome = solve(f"{site.url}/a.parquet", output)
    assert (outcome.solved, "it changed" in outcome.unreadable["a.parquet"]) == (0, True)


@pytest.mark.parametrize("sends", [{"ETag", "ranges"}, {"Last-Modified"}])
@pytest.mark.parametrize("omits", [set(), {"marks in ranges"}])
def test_a_read_never_mixes_two_versions(site, tmp_path, sends, omits):
    site.sends, site.omits = sends | {"Content-Length"}, omits
    one_row(tmp_path / "a", 3, 1000)
    with Location(f"{site.url}/a").open() as file:
        one_row(tmp_path / "a", 2, 2000)
        with pytest.raises(OSError, match="it changed"):
            pq.read_table(file, use_threads=False, pre_buffer=False)


@pytest.mark.parametrize("omits", [set(), {"marks in ranges"}])
def test_short_ranges_are_no_change(site, archive, omits):
    data, file = (archive / "a.parquet").read_bytes(), Location(f"{site.url}/in/a.parquet")
    site.longest_range, site.omits = len(data) // 5, omits
    with file.open() as stream:
        assert pq.read_table(stream, use_threads=False).equals(pq.read_table(archive / "a.parquet"))
    assert file.read_bytes(5) == data[5:]


def test_a_range_from_another_place_is_refused(site, archive):
    with Location(f"{site.url}/in/a.parquet").open() as file:
        size = file.seek(0, os.SEEK_END)
        headers = {"Content-Type": "binary", "Content-Range": f"bytes 2-5/{size}"}
        site.page = lambda request: (206, headers, "late")
        file.seek(0)
        with pytest.raises(OSError, match="the server sent 'bytes 2-5"):
            file.read(4)


def test_a_signed_url_keeps_its_query_and_its_secret(site, solve, threads, archive, output):
    def signed(query):
        # As on S3, the signature covers the method and the query's spelling.
        good = "GET", f"/in/a.parquet{query}"
        site.refusal = lambda request: (request.command, request.path) != good and 403
        return site.url + good[1]

    assert solve(signed("?X-Scope=a%2Fb/c&X-Signature=s3cret%3D"), output).solved == ROWS
    renewed = signed("?X-Signature=s3cret2")
    assert solve(renewed, output, repair=True).solved == 0
    assert pipeline.verify(output, client=threads, input=renewed).checked == ROWS
    with pytest.raises(PipelineError, match=r"a\.parquet: HTTP status 403") as refusal:
        solve(renewed + "x", output, prune=True)
    assert set(results(output)["source"].to_pylist()) == {"a.parquet"}
    for text in [str(refusal.value).encode(), *snapshot(output).values()]:
        assert b"s3cret" not in text


def test_a_password_follows_a_redirect_on_its_own_server(site, archive):
    login = "Basic " + base64.b64encode(b"me:p@ss").decode()
    site.refusal = lambda request: request.headers["Authorization"] != login and 401
    folder = Location(f"{site.url}/in".replace("//", "//me:p%40ss@"))
    assert (folder.stat().is_folder, str(folder)) == (True, f"{site.url}/in")


def test_a_failing_server_is_asked_again_and_prunes_nothing(site, solve, archive, output, request):
    statuses = [503, 500, 429]
    site.refusal = lambda request: statuses and statuses.pop()
    assert solve(f"{site.url}/in/a.parquet", output).solved == ROWS
    request.getfixturevalue("one_attempt")
    site.refusal = lambda request: "a.parquet" in request.path and 500
    assert solve(f"{site.url}/in/b.parquet", output, prune=True).instances == 2 * ROWS
    with pytest.raises(PipelineError, match="500"):
        solve(f"{site.url}/in/a.parquet", output, prune=True)


def test_an_outage_is_not_waited_out_for_every_file(site, archive, monkeypatch, one_attempt):
    asked = set()
    site.refusal = lambda request: asked.add(request.path) or 503
    for number in range(100):
        with pytest.raises(OSError, match=f"/{number}: "):
            Location(f"{site.url}/{number}").stat()
    assert len(asked) == 20
    site.refusal = lambda request: None
    monkeypatch.setattr(network, "_REST_SECONDS", 0)
    assert Location(f"{site.url}/in").stat().is_folder


def test_https_needs_a_certificate_that_is_trusted(site, archive, tmp_path, monkeypatch):
    certificate, key = make_ssl_devcert(str(tmp_path / "tls"), host="localhost")
    tls = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    tls.load_cert_chain(certificate, key)
    site.get_request = lambda: (tls.wrap_socket(site.socket.accept()[0], server_side=True), None)
    monkeypatch.setenv("NO_PROXY", "localhost")
    file = Location(f"https://localhost:{site.server_port}/in/a.parquet")
    with pytest.raises(OSError, match="CERTIFICATE_VERIFY_FAILED"):
        file.stat()
    monkeypatch.setattr(web, "_tls", lambda: ssl.create_default_context(cafile=certificate))
    assert file.read_bytes(5) == (archive / "a.parquet").read_bytes()[5:]


def test_a_web_server_is_no_output(site, command, archive):
    code, text = command("run", archive, f"{site.url}/out")
    assert (code, "can only be read" in text) == (2, True)
