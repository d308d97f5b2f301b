"""What is kept with the tube, for the day when dloco is no more."""
