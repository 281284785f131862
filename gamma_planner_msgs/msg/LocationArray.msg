# A list of stops. The header serves each location whose own frame is empty.

std_msgs/Header header
Location[] locations
