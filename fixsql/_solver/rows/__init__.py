"""From a solution to its rows and samples."""
