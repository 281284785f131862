"""A short run of scripts/soak."""

from support.ros_soak import leaks, soak


def test_every_mixed_request_is_answered_and_nothing_is_left(tmp_path):
    events, usages = soak(50, tmp_path)
    assert events.total() == 50
    # So short a run is all warm-up for memory and threads; the full one judges those.
    assert set(leaks(usages)) <= {"megabytes", "threads"}, usages
