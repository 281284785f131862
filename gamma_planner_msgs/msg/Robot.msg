# One robot of a fleet. It needs a name and a start. An empty end is the node's "end" parameter.

string name
Place start
Place end
