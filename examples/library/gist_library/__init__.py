"""A library catalogue, as an example of a Gist plugin."""
