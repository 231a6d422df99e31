"""What is asked and what is answered: instances, constraints, designs and results, with their small helpers."""
