"""Where the shipped profiles, tables and pages lie."""

from pathlib import Path


def shipped_folder(name: str) -> Path:
    package = Path(__file__).parents[1]
    return package / name if (package / name).is_dir() else package.parent / name  # a checkout


def configs_folder() -> Path:
    return shipped_folder("configs")
