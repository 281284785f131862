"""The delivery mission, between the real planner and a stand-in for Nav2's waypoint follower."""

import pytest
from rclpy.action import ActionServer, CancelResponse
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.task import Future

from support.ros_floors import AT
from support.ros_messages import xy
from support.ros_process import executable, until

actions = pytest.importorskip("follower_msgs.action")
if not hasattr(actions, "Humble"):
    pytest.skip("needs follower_msgs, which scripts/test builds", allow_module_level=True)
from follower_msgs.msg import ByIndex, ByWaypointIndex  # noqa: E402

MISSED = {
    "Humble": int,
    "Jazzy": lambda index: ByIndex(index=index),
    "Kilted": lambda index: ByWaypointIndex(waypoint_index=index, waypoint_status=3),
}
NAMES = {point: name for name, point in AT.items()}


class Follower:
    """Its goal number ``i`` misses the stops ``misses[i]``, then ends by ``endings[i]``."""

    def __init__(self, node, layout, misses, endings):
        self.rounds, self.cancelled = [], Future()
        self._layout, self._misses, self._endings = layout, list(misses), list(endings)
        self._kind = getattr(actions, layout)
        self.server = ActionServer(
            node,
            self._kind,
            "follow_waypoints",
            self._drive,
            cancel_callback=self._cancel,
            callback_group=ReentrantCallbackGroup(),
        )

    def _cancel(self, goal):
        self.cancelled.set_result(True)
        return CancelResponse.ACCEPT

    async def _drive(self, goal):
        names = "".join(NAMES[xy(pose)] for pose in goal.request.poses)
        misses = self._misses.pop(0) if self._misses else ""
        ending = self._endings.pop(0) if self._endings else "succeed"
        self.rounds.append(names)
        if ending == "canceled":
            self.goal = goal
            await self.cancelled
        getattr(goal, ending)()
        missed = [MISSED[self._layout](names.index(name)) for name in misses]
        return self._kind.Result(missed_waypoints=missed)

    def reach(self, index):
        self.goal.publish_feedback(self._kind.Feedback(current_waypoint=index))


@pytest.fixture
def mission(planner, launch, tmp_path):
    """Starts a mission whose nav2_msgs has the stand-in's action; gives it and the follower."""
    followers = []

    def start(layout="Jazzy", misses=(), endings=(), names="hcab", **parameters):
        (tmp_path / "nav2_msgs").mkdir()
        (tmp_path / "nav2_msgs/__init__.py").touch()
        alias = f"from follower_msgs.action import {layout} as FollowWaypoints"
        (tmp_path / "nav2_msgs/action.py").write_text(alias)
        followers.append(planner.send(Follower, planner.node, layout, misses, endings))
        if names:
            parameters["names"] = [f"desk {name}" for name in names]
        command = executable("delivery_mission", planner.namespace, **parameters)
        return launch(command, first=tmp_path), followers[0]

    yield start
    planner.send(followers[0].server.destroy)


@pytest.mark.parametrize("layout", MISSED)
def test_a_missed_stop_is_tried_once_more_on_the_way_home(mission, layout):
    program, follower = mission(layout, misses=["a"])
    assert program.wait() == 0, program.log
    first, second = follower.rounds
    assert (sorted(first[:-1]), first[-1], second) == (["a", "b", "c"], "h", "ah")
    assert "missed desk a; trying once more" in program.log


def test_a_stop_missed_twice_and_a_skipped_one_are_reported(mission):
    program, follower = mission(misses=["b", "b"], names="hbs")
    assert (program.wait(), follower.rounds) == (3, ["bh", "bh"])
    assert "missed again: desk b" in program.log and "not served: desk s" in program.log


def test_after_stop_on_failure_the_untried_stops_are_driven_too(mission, tmp_path):
    rows = [f"{name},{AT[name][0]},{AT[name][1]}\n" for name in "hdbac"]
    (tmp_path / "stops.csv").write_text("".join(["name,x,y\n", *rows]))
    parameters = {"stops_file": tmp_path / "stops.csv", "end": "d"}
    program, follower = mission(misses=["a"], endings=["abort"], names="", **parameters)
    assert (program.wait(), follower.rounds) == (0, ["cabd", "abd"])


def test_a_goal_that_someone_else_ended_is_not_sent_again(mission):
    program, follower = mission(endings=["abort"], names="hc")
    assert (program.wait(), follower.rounds) == (1, ["ch"])
    assert "left: desk c, desk h" in program.log


def test_progress_is_reported_and_ctrl_c_cancels_nav2(mission):
    program, follower = mission(endings=["canceled"], names="hc")
    until(lambda: hasattr(follower, "goal") or program.process.poll(), "a goal")
    until(lambda: follower.reach(1) or "2 of 2: driving to desk h" in program.log, "progress")
    assert program.interrupt() == 130
    until(follower.cancelled.done, "the cancel")
    assert "Traceback" not in program.log


def test_an_unknown_name_ends_the_mission_before_it_drives(mission):
    program, follower = mission(names="hz")
    assert (program.wait(), follower.rounds) == (2, [])
    assert "'desk z' is not in locations_file" in program.log
