"""A file for each command. It parses, calls one operation of the API, and prints."""
