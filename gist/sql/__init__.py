"""From a planned query to one statement."""
