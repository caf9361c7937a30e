"""The times that a run tells before it ends."""

import logging

import pytest

from towns import box, one_road


@pytest.fixture
def told(tmp_path, caplog):
    def run(**changes):
        town, keys = one_road()
        with caplog.at_level(logging.INFO, "evacflow"):
            town.run(tmp_path, **keys | changes)
        return caplog.messages

    return run


def test_they_come_before_the_orders_are_sought(told):
    """Of 300 cars at 600 an hour, 90% take 27 min and all 30. The drive adds about 100 s."""
    lines = told()
    best = lines.index("At best, 90% are safe after 29 min, and all after 30 min.")
    (expected,) = [n for n, line in enumerate(lines) if line.startswith("With no plan, 90% are")]
    assert best < expected < lines.index("Working out orders, and trying remedies")


def test_they_say_whom_they_leave_out(told):
    lines = told(population={"total": 600, "without_car": 0.5})
    answers = [line for line in lines if line.startswith(("At best,", "With no plan,"))]
    assert [line.endswith("That leaves out 300 in need of a bus.") for line in answers] == [
        True
    ] * 2


def test_they_give_no_time_that_never_comes(told):
    """The road shuts after a third of the cars."""
    lines = told(closures=[box(400, -50, 500, 50) | {"from": "10min"}])
    assert "At best, more than a tenth are never safe." in lines
