"""The log of a decode's decisions, which `-v` shows. From Python it is the `logging` logger named "dloco"."""

import logging

log = logging.getLogger("dloco")


def log_guess(subject: str, verdict: object, evidence: str) -> None:
    """Logs what was guessed about a subject, and why."""
    log.info("guess %s: %s (%s)", subject, verdict, evidence)
