"""The samples of a batch: who they are, which files hold their reads, and what is expected of them."""
