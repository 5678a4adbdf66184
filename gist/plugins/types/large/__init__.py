"""What keeps lists of org units and data elements fast when there are a million of them.

`tables.py` declares indexes, and tables that follow from the objects. `refreshing.py` keeps those
in step, in each change's own transaction. `reading.py` and `narrowing.py` offer them to statements.
Answers are the same without any of it, as they are for a past date.
"""
