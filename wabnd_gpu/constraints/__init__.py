"""What can be asked of a design, a constraint to a file. `asking.py` lists them."""
