"""The resource tree, Root > Api > Type > Object > Field, and the views on it."""
