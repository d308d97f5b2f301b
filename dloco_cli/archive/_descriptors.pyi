from dloco_cli.base.arrays import Words

def find_first_rows(shapes: Words, openings: Words) -> list[tuple[int, int]]:
    """Each descriptor, of these with any salt, whose first strand would start as one of the `openings` does.

    `openings` are the first words of messages, in order. Each descriptor comes with the number of its opening.
    """
