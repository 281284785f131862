# Settings for one request. A field that is zero or empty takes the node's parameter of that name.
# Where zero or false is itself a choice, the field is a list of at most one value.

# Least separation of a cluster, above 1.
float64 gamma

# Seconds, counted from the request's arrival.
float64 time_limit

# Least cell value that is an obstacle, 1 to 100.
uint8 occupied_threshold

# Metres.
float64[<=1] robot_radius
float64[<=1] snap_distance

bool[<=1] use_clusters
bool[<=1] refine
bool[<=1] allow_unknown
int32[<=1] seed
