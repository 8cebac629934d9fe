"""Arrays in, arrays out: the physics, written once, and its three launchers."""
