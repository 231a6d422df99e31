"""Tables, from their cells to columns of nodes and of pairs."""
