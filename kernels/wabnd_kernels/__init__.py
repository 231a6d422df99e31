"""Arrays in, arrays out: the annealer and the engines that run it. Private to wabnd-gpu."""
