"""The `wabnd` command: options in, terminal output out. It holds no algorithm."""
