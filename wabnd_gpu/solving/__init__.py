"""The public calls on one request. They assemble a run, check its answer and make the result."""
