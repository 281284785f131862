# Seconds spent in each stage of planning, and in all of them.

float64 distances
float64 clustering
float64 solve
float64 total
