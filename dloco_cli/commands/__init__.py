"""The command line. Modules here import the rest inside their functions, so that --help starts at once."""
