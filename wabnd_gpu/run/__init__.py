"""The parts of one run that its methods share: options, the clock, progress and stopping, and the outcome."""
