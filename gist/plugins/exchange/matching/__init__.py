"""Tables and features to records. They rarely carry ids, so each is matched to what is stored."""
