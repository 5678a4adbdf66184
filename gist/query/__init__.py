"""From a request's text to a `Query`, and from that to a plan. No SQL."""
