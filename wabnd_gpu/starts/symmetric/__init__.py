"""Starts that repeat under a group, for networks whose nodes are all alike."""
