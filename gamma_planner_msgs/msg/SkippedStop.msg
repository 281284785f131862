# A stop that cannot be served.

string OUTSIDE_MAP="outside_map"
string BLOCKED="blocked"
string UNREACHABLE="unreachable"

string name

# Its place in the request, from 0.
int32 index

geometry_msgs/Point position

# One of the constants above, and a sentence on what would help.
string reason
string message
