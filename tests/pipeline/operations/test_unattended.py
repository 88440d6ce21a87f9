"""The crontab line, --quiet, and what a terminal shows instead."""

import contextlib
import os
import pty
import re
import subprocess
import termios

import pytest

from pipeline import UsageError
from pipeline._workflows.cron import check_schedule
from tests.pipeline.operations.outputs import assert_same, write_archive
from tests.pipeline.support import write


def as_cron_would(line, folder):
    """Cut the command at its first bare %, unescape the others, and run it with no environment."""
    command = re.match(r"(?:\S+ ){5}((?:\\.|[^%\\\n])*)", line)[1]
    command = re.sub(r"\\([%\\])", r"\1", command)
    done = subprocess.run(
        ["env", "-i", "/bin/sh", "-c", command], cwd=folder, capture_output=True, text=True
    )
    return done.returncode, done.stdout + done.stderr


def test_the_crontab_line_works_as_it_stands(command, tmp_path, undisturbed, monkeypatch):
    home = tmp_path / "night's 100% \\% $(job)"
    write_archive(home / "in")
    (home / "a b%.toml").write_text(
        'input = "in"\noutput = "out"\ncluster.workers = 1\nschedule.cron = "30  2 * * *"'
    )
    (tmp_path / "pipeline.py").write_text("raise SystemExit('the wrong pipeline')")
    monkeypatch.chdir(home)
    code, line = command("cron", "a b%.toml")
    assert (code, line[:12], line.count("\n")) == (0, "30 2 * * * /", 1)

    assert as_cron_would(line, tmp_path) == (0, "")
    assert_same(home / "out", undisturbed)
    [log] = home.glob("out/_cardfair/logs/*.log")
    assert "Instances solved: 1800" in log.read_text()

    write(home / "in/d.parquet", {"sizes": [[-1]], "capacities": [[1]]})
    code, mail = as_cron_would(line, tmp_path)
    assert (code, "d.parquet, row 0" in mail, mail.count("\n")) == (3, True, 2)
    assert as_cron_would(line, tmp_path) == (0, "")
    (home / "in").rename(home / "unmounted")
    assert as_cron_would(line, tmp_path) == (2, f"cardfair: there is no input at {home / 'in'}\n")
    (home / "in").mkdir()  # as a mount point is left
    assert as_cron_would(line, tmp_path) == (0, f"There are no Parquet files in {home / 'in'}\n")


@pytest.mark.parametrize("schedule", ["@daily", "*/5 0-6/2 1,15 jan-mar Sun", "05 2 * * 7"])
def test_schedules_that_cron_accepts(schedule):
    assert check_schedule(schedule) == schedule


@pytest.mark.parametrize(
    ("days", "printed"),
    [("mon-sun", "1-7"), ("wed,Sat-SUN", "wed,6-7"), ("1-0/2", "1-7/2"), ("sun-sun", "sun-sun")],
)
def test_a_range_that_ends_on_sunday_is_written_so_that_it_runs(days, printed):
    assert check_schedule(f"0 2 * * {days}") == f"0 2 * * {printed}"


@pytest.mark.parametrize(
    "schedule",
    [
        *("nightly", "* * * *", "60 * * * *", "*/0 * * * *", "* * * * *;ls", "5/10 * * * *"),
        *("0 0 L * *", "0 0 * * 8-sun", "* 5-2 * * *", "0 0 * * fri-mon"),
    ],
)
def test_schedules_that_cron_would_refuse_or_never_run(schedule):
    with pytest.raises(UsageError, match="schedule"):
        check_schedule(schedule)


def test_a_workflow_without_a_schedule(command, tmp_path):
    (tmp_path / "w.toml").write_text('input = "in"\noutput = "out"')
    code, text = command("cron", tmp_path / "w.toml")
    assert (code, "has no schedule" in text) == (2, True)
    assert command("cron", tmp_path / "w.toml", "--schedule", "@daily")[1].startswith("@daily /")


def test_a_terminal_shows_progress_with_rate_and_time_left(
    processes, cluster, cues, archive, output
):
    screen, terminal = pty.openpty()
    termios.tcsetwinsize(terminal, (24, 100))
    os.set_blocking(screen, False)
    cues.hold("c.parquet")
    driver = processes.cardfair(
        "run", archive, output, "--scheduler", cluster.address, stderr=terminal
    )
    shown = bytearray()

    def shows_progress():
        with contextlib.suppress(BlockingIOError):
            shown.extend(os.read(screen, 1 << 16))
        return re.search(rb"[\d,]+ instances, [\d,.]+/s, \d+:\d\d:\d\d left +[1-9]\d% \|", shown)

    driver.until(shows_progress)
    cues.release("c.parquet")
    assert driver.wait() == 0
    os.close(screen)
    os.close(terminal)
