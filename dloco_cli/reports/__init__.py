"""What was found, put for its readers: lines on a terminal, a page, and tables for other programs."""
