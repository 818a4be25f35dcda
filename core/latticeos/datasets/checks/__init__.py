"""The last stage of reading: whether the points can be what the file and the user say that they are."""
