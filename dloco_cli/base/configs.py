"""Where the shipped profiles and tables lie."""

from pathlib import Path


def configs_folder() -> Path:
    package = Path(__file__).parents[1]
    return package / "configs" if (package / "configs").is_dir() else package.parent / "configs"  # a checkout
