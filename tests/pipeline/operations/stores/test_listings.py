"""A run finds nothing to do, or prunes, only on an answer that is clearly the whole folder."""

import os

import pytest

from pipeline import PipelineError, UsageError
from pipeline._files import s3
from pipeline._files.location import Location
from tests.pipeline.operations.stores.gateway import answer, empty_first_pages, empty_page, refusal
from tests.pipeline.support import mixed_table, results, write


@pytest.fixture
def archive(tmp_path):
    for name in ("a", "b", "day/c"):
        os.utime(write(tmp_path / f"in/{name}.parquet", mixed_table(1)), (1000, 1000))
    return tmp_path / "in"


@pytest.fixture
def bucket(empty_bucket, archive):
    for file in archive.rglob("*.parquet"):
        empty_bucket.put(f"in/{file.relative_to(archive)}", file.read_bytes())
    return empty_bucket


def names(url):
    return [entry.name for entry in Location(url).entries()]


def test_a_bucket_is_listed_past_empty_and_short_pages(bucket, gateway, solve, output, monkeypatch):
    def short(url, operation, real=s3.request, **more):
        return real(url, operation, **{"MaxKeys": 2} if "Prefix" in more else {}, **more)

    def rule(request, forward):  # which leaves it to a listing to tell that a key is there
        return 403 if request.key == "in/a.parquet" else empty_first_pages(request, forward)

    gateway.rule = empty_first_pages
    assert solve(bucket.input, output).solved == 3
    gateway.rule = rule
    with pytest.raises(PermissionError):
        Location(f"{bucket.input}/a.parquet").stat()
    monkeypatch.setattr(s3, "request", short)
    assert names(bucket.input) == ["a.parquet", "b.parquet", "day"]


def test_a_doubtful_listing_of_a_bucket_is_an_error(bucket, gateway, solve, output):
    solve(bucket.input, output)
    other = "<IsTruncated>false</IsTruncated><Contents><Key>other</Key></Contents>"
    for reply, cause in [
        (empty_page(""), "cuts the listing short"),
        (empty_page("again"), "cuts the listing short"),
        (answer(200, "<html><body>Sign in</body></html>"), "not a listing"),
        (answer(200, f"<ListBucketResult>{other}</ListBucketResult>"), "not a listing"),
        (refusal(404, "NoSuchBucket"), "NoSuchBucket"),
    ]:
        gateway.rule = lambda request, _, reply=reply: refusal(404, "") if request.key else reply
        with pytest.raises(PipelineError, match=cause):
            solve(bucket.input, output, prune=True)
    gateway.reset()
    assert len(results(output)) == 3
    bucket.files.rm(bucket.input, recursive=True)
    assert solve(bucket.input, output, prune=True).instances == 0


def moved_to(target, text, status=200):
    def page(request):
        if request.path.startswith(target):
            return status, {}, text
        return 302, {"Location": f"{target}?next={request.path}"}, ""

    return page


NOT_THE_INPUT = {
    "sign-in elsewhere": moved_to("/accounts/login/", "<title>Index of /accounts/login/</title>"),
    "sign-in with links": moved_to("/login/", '<a href="help">Help</a><a href="reset/">Reset</a>'),
    "sign-in at a file": moved_to("/login.html", "<h1>Sign in</h1>"),
    "sign-in that is missing": moved_to("/login/", "", 404),
    "sign-in in place": lambda request: (200, {}, '<input type="password"><a href="help">?</a>'),
    "notice": lambda request: (200, {}, "<title>Sorry</title>Come back later to /in/"),
    "script": lambda request: (200, {}, '<div id="app"></div><script src="/app.js"></script>'),
    "accepted": lambda request: (202, {"Content-Type": "text/plain"}, ""),
}


@pytest.mark.parametrize("name", ["in/", "in/a.parquet"])
def test_a_page_in_the_place_of_the_input_is_an_error(site, solve, archive, output, name):
    solved = solve(f"{site.url}/{name}", output).solved
    for site.page in NOT_THE_INPUT.values():
        for target in (output, output.with_name("fresh")):
            with pytest.raises(PipelineError, match=r"web page|redirects to|202"):
                solve(f"{site.url}/{name}", target, prune=True)
    assert len(results(output)) == solved


def test_a_page_in_the_place_of_a_part_of_it_is_named(site, solve, archive, output):
    solve(f"{site.url}/in/", output)
    for page in [*NOT_THE_INPUT.values(), lambda request: (404, {}, "")]:
        site.page = lambda request, page=page: (
            request.path not in ("/in", "/in/", "/in/b.parquet") and page(request)
        )
        outcome = solve(f"{site.url}/in/", output, prune=True)
        assert (outcome.instances, sorted(outcome.unreadable)) == (3, ["a.parquet", "day/"])


def test_a_sign_in_that_is_asked_for_in_mid_read_is_the_cause(site, archive):
    with Location(f"{site.url}/in/a.parquet").open() as file:
        site.page = NOT_THE_INPUT["sign-in elsewhere"]
        with pytest.raises(OSError, match=r"the web page .*/accounts/login/"):
            file.read(4)


def test_a_folder_that_has_gone_from_a_server_is_no_empty_one(site, server, solve, archive):
    places = [(f"{url}/in", archive.with_name(url[:4])) for url in (site.url, server.url)]
    for url, output in places:
        solve(url, output)
    archive.rename(archive.with_name("unmounted"))
    for url, output in places:
        with pytest.raises(UsageError, match="no input"):
            solve(url, output, prune=True)


def test_a_listing_that_leaves_out_a_file_prunes_nothing(site, solve, archive, output, caplog):
    solve(f"{site.url}/in/", output)
    site.page = lambda request: request.path == "/in/" and (200, {}, '<a href="day/">day</a>')
    (archive / "b.parquet").unlink()
    outcome = solve(f"{site.url}/in/", output, prune=True)
    assert (outcome.instances, "leaves out a.parquet" in caplog.text) == (3, True)
    write(archive / "a.parquet", mixed_table(2))
    assert list(solve(f"{site.url}/in/", output).unreadable) == ["a.parquet"]
    (archive / "a.parquet").unlink()
    assert solve(f"{site.url}/in/", output, prune=True).instances == 1


@pytest.mark.parametrize(
    ("pages", "listed"),
    [
        ({"/in": "<a href=/in/a.parquet>"}, ["a.parquet", "b.parquet", "day"]),
        ({"/in/": "<title>Index of /in</title><a href=../>up</a><a href=?C=N>Name</a>"}, []),
        ({"/in/": "<pre>\n</pre>"}, []),
        ({"/in/": "<a href=a.parquet><a href=index.html>"}, ["a.parquet"]),
        (
            {
                "/in/": "<a href=a.parquet><a href=?page=2>",
                "/in/?page=2": "<a href=b.parquet><a href=?page=2><a rel=next href=?from=c>",
                "/in/?from=c": "<a href=day/>",
            },
            ["a.parquet", "b.parquet", "day"],
        ),
    ],
    ids=["no redirect", "empty, with a title", "empty and bare", "by hand", "three pages"],
)
def test_the_ways_in_which_servers_list_a_folder(site, archive, pages, listed):
    site.page = lambda request: request.path in pages and (200, {}, pages[request.path])
    assert (Location(f"{site.url}/in/").stat().is_folder, names(f"{site.url}/in/")) == (
        True,
        listed,
    )


def test_a_folder_that_has_moved_and_a_file_that_is_sent_as_html(site, archive):
    def page(request):
        if request.path.startswith("/latest"):
            return 302, {"Location": request.path.replace("/latest", "/in")}, ""
        return request.path == "/in/a.parquet" and (200, {"Content-Length": 4}, "PAR1")

    site.page = page
    listed = Location(f"{site.url}/latest/").entries()
    assert [(entry.name, bool(entry.size)) for entry in listed] == [
        ("a.parquet", True),
        ("b.parquet", True),
        ("day", False),
    ]
    assert Location(f"{site.url}/latest/a.parquet").read_bytes() == b"PAR1"


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("<html><a href=a.parquet>", "broke off"),
        ("<a href=a.parquet><a rel=next href=/page/2/>", "to its end"),
        ("<a href=day/>", "the folder above"),
        ("<a href=day>", "the folder above"),
    ],
)
def test_a_listing_without_a_proper_end(site, one_attempt, text, cause):
    site.page = lambda request: (200, {}, text)
    with pytest.raises(OSError, match=cause):
        names(f"{site.url}/in/day")
