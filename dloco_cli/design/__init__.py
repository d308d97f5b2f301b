"""What the oligos of an order look like: profiles, their fit to a length, primers and constraints."""
