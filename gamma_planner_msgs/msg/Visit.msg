# One stop of a route.

string name

# Its place in the request, from 0.
int32 index

# In the map's frame: the position asked for, or the one it was snapped to, and its orientation.
geometry_msgs/PoseStamped pose

# Metres driven from the start.
float64 distance
