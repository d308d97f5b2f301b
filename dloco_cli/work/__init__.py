"""Runs tasks on threads or in processes, and holds their results in memory or on disk."""
