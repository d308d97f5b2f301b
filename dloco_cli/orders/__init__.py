"""An order as one value, read off its sheet exactly, and what can be said of it without any guess."""
