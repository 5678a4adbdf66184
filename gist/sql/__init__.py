"""From a planned query to one statement. Only `dialects` knows how the databases differ."""
