"""The public functions behind the commands: each takes paths or files and options, and does one whole job."""
