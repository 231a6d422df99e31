"""wabnd doctor"""

from wabnd_cli.terminal import say, warn


def doctor() -> None:
    """Print devices, versions, the GPU self-test and each engine's speed, for a bug report."""
    from wabnd_gpu.diagnosis import findings

    for subject, text in findings(warn):
        say(f"{subject:10}{text}")
