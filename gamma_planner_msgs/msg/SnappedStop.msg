# A stop, start or end that was moved to floor that the robot can reach.

string name

# Its place in the request, from 0. It is -1 for a start or end that is no stop.
int32 index

# Metres between the two positions.
float64 distance
geometry_msgs/Point asked
geometry_msgs/Point moved
