"""Records to drafts: values as they will be stored, with references still by id."""
