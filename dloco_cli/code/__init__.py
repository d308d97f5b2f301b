"""The paper: EC D-LOCO codes, from the index of a word to the correction of substitutions."""
