"""Work on reads that needs no knowledge of the code: trimming, clustering and the counting of errors."""
