# Where a route starts or ends. With neither field set, the node chooses. With both, the pose counts.

# Names that only an end may have: back at the start, and at whichever stop comes last.
string START="start"
string FREE="free"

# A stop of the request, an entry of the node's catalogue, or the text "X,Y".
string name

geometry_msgs/PoseStamped[<=1] pose
