"""What versions 1 and 2 lacked: teams, and a setting for which moves are long."""

from wabnd_gpu.search.checkpoints.archive import Contents

LONG_IN_EIGHTHS = 11


def with_teams(saved: Contents) -> Contents:
    return saved | {
        "problem": saved["problem"] | {"long_in_eighths": LONG_IN_EIGHTHS},
        "plan": saved["plan"] | {"team": 1},
    }
