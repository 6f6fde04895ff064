"""One SELECT per table, in a file named after it, in the folder of the step that runs it."""
