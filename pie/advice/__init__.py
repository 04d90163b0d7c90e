"""From estimates to what to do next: hotspots, information loss and comparisons."""
