"""Reading the fields of a request, with errors that give the path and the rule."""
