"""Draw trials, sweeps and plans, all in one `style`. `plan_figures` lists those of a plan."""
