"""One writer for each format: ``write(network, notes)`` returns the text and adds to the notes."""
