"""From files to entries: the rows of an export as they were written, with nothing worked out yet."""
