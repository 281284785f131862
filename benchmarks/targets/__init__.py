"""Each target of speed and quality, measured beside its peer in one run on one core."""
