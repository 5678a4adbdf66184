"""From fetched rows to JSON and CSV; the pager and links."""
