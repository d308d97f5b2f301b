"""FASTA, FASTQ, SAM and BAM records, read and written."""
