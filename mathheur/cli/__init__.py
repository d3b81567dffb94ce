"""Private: the command line, which parses, calls the API and prints."""
