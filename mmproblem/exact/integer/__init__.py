"""Plans from a set of routes: by `enumeration` where that is quick, else by the `route_mip`."""
