"""The ROS 2 side: the planner node, two file publishers and the delivery mission.

Their topics, services and parameters are the public interface; these modules are not.
Only ``plan_messages``, ``requests`` and ``mission`` need gamma_planner_msgs.
"""
