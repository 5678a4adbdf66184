"""The query API: parameters > a `Query` > statements, cached by its shape > the answer."""
