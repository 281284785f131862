"""The ROS 2 side: the planner node, two file publishers and the delivery mission.

Their topics, services and parameters are the public interface; these modules are not.

``node`` wires the planner together. ``world`` keeps the map and the robot's pose. Stops come by
topic (``round_topics``, ``round``, ``replanner``) or by request (``requests``, ``request_jobs``).
Either way they become a ``jobs.Job``, which ``workers`` run, and ``display`` publishes.
Callbacks all run on one thread, so only what a worker touches needs to be thread-safe.
"""
