"""Fits a lab to the census of a pilot run."""
