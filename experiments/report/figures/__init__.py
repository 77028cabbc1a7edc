"""Draw trials, sweeps, fronts and `plans/`, all in one `style`, with its `fonts` and `scales`."""
