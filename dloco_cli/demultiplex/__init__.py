"""Parts a run of many archives into its archives: by folder, by file, by primers and by banners."""
