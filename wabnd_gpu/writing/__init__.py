"""Results, studies and instances as files, pictures and the report."""
