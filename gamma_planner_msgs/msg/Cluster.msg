# Stops that are visited one after another. Lengths are metres of driving.

string[] members

# The separation alpha / beta, infinite for stops on one cell.
float64 gamma

# The least distance to a stop outside, and the greatest between two inside.
float64 alpha
float64 beta

# How many clusters lie around this one.
uint32 depth

# Whether the request asked for this cluster.
bool given

# The starts and ends in the cluster that are no stops.
string[] terminals

# The positions of the members and terminals.
geometry_msgs/Point[] points
