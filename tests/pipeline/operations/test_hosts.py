"""Several hosts, played by network namespaces. No address exists outside them."""

import os
import shutil
import subprocess
import sys
import uuid

import pytest

from tests.pipeline.operations.outputs import assert_same
from tests.pipeline.operations.processes import HandCluster

IMPATIENT = (
    "import pipeline._cluster.worker, pipeline._cli.main;"
    "pipeline._cluster.worker.PATIENCE = 2; pipeline._cli.main.console()"
)


class Host:
    def __init__(self, processes, address):
        self.name, self.address = f"cardfair-test-{uuid.uuid4().hex[:8]}", address
        self.prefix = "ip", "netns", "exec", self.name
        made = subprocess.run(["ip", "netns", "add", self.name], capture_output=True, text=True)
        if made.returncode:
            pytest.skip(f"cannot make a network namespace: {made.stderr}")
        processes.callback(subprocess.run, ["ip", "netns", "delete", self.name], check=True)
        self.ip("link set lo up")

    def ip(self, words):
        subprocess.run(["ip", "-n", self.name, *words.split()], check=True)

    def bring_up(self, device):
        self.ip(f"address add {self.address}/24 dev {device}")
        self.ip(f"link set {device} up")


@pytest.fixture
def hosts(processes):
    """The first has a switch, to which the other two are wired."""
    if not (shutil.which("ip") and os.geteuid() == 0):
        pytest.skip("needs root and iproute2")
    hub, *others = hosts = [Host(processes, f"192.0.2.{number}") for number in (1, 2, 3)]
    hub.ip("link add switch type bridge")
    hub.bring_up("switch")
    for port, host in enumerate(others):
        hub.ip(f"link add port{port} type veth peer name wire netns {host.name}")
        hub.ip(f"link set port{port} master switch up")
        host.bring_up("wire")
    return hosts


def test_a_link_is_cut_in_mid_run(hosts, processes, cues, archive, output, undisturbed):
    hub, *others = hosts
    cluster = HandCluster(processes, host=hub)
    host_of = {cluster.add_workers(host=h, env=cues.environment())[0].pid: h for h in others}
    cues.hold("b.parquet")
    arguments = "run", archive, output, "--scheduler", cluster.address
    driver = processes.start(*hub.prefix, sys.executable, "-c", IMPATIENT, *arguments)
    cut_off = host_of[driver.until(lambda: cues.workers("begun", "b.parquet"))[0]]
    cut_off.ip("link set wire down")
    cues.release("b.parquet")  # it still sees the files, so it stages a part that must not count
    assert driver.wait() == 0
    assert f"Worker tcp://{cut_off.address}:" in driver.output
    assert "has stopped answering" in driver.output
    assert_same(output, undisturbed)
