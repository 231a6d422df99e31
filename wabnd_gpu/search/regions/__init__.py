"""Large networks, annealed a region at a time: cutting a design, each region's own problem, and the rounds."""
