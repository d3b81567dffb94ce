"""`solve --log`."""

import json
from pathlib import Path

import pytest


def test_the_log_accounts_for_the_whole_gain(run, instances):
    options = ["--method", "mol", "--iterations", 12, "--fleet", instances / "fleet.csv", "--log", "log.json"]
    assert run("solve", instances / "random", *options).code == 0
    log = json.loads(Path("log.json").read_text())
    gain = log["trace"][0]["value"] - log["trace"][-1]["value"]
    assert log["format"] == 1 and gain > 0
    assert sum(operator["gain"] for operator in log["operators"]) == pytest.approx(gain)
    assert sum(each["calls"] for each in log["operators"] if each["name"] in ("spi", "sbr", "wri")) == 12
