# One robot's round, in the map's frame. Lengths are metres.

# Proven shortest for the problem that was asked, clusters included.
string OPTIMAL="optimal"
# Valid, without that proof.
string FEASIBLE="feasible"
# On the latched topic only: the last plan no longer holds. The warnings say why.
string WITHDRAWN="withdrawn"

std_msgs/Header header

# Empty, except in a fleet.
string robot

string status

# The stops in visiting order, each once. A start that is a stop comes first.
Visit[] visits

float64 length

# No order of these stops is shorter, with or without clusters. It is 0 in a fleet, whose
# response has the bound.
float64 lower_bound

# The most that clustering can multiply the shortest length by, or 0 where no factor holds.
float64 approximation_factor

# Each has its pose, and a name if it is a stop. A free end has only the name "free".
Place start
Place end

# What to hand to a waypoint follower: the visits after the start, then the end (home, on a
# closed tour). The names match them one for one.
geometry_msgs/PoseStamped[] waypoints
string[] waypoint_names

# The obstacle-free route as cell centres: its corners, and each visit.
nav_msgs/Path path

# In a fleet, the rest describes the whole request, and is the same in every robot's plan.
Cluster[] clusters
SkippedStop[] skipped
SnappedStop[] snapped

# The stops left out because another of their group is visited.
Location[] alternatives

Timings timings
string[] warnings
