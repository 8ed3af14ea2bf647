"""Speed as ratios, each taken within one run on one pinned core. Run it with `make bench`."""
