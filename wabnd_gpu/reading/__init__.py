"""Files, tables and graphs in; an `Instance`, a set of links or a saved `Result` out."""
