"""The searches for patterns and k-mers, against plain Python."""

import random

import pytest

from dloco_cli.base.patterns import Screen, find_patterns
from dloco_cli.base.sequences import ALPHABET, from_texts, reverse_complement
from dloco_cli.reads._kmers import list_kmers


def fewest_edits(pattern, text):
    """Between the pattern and any stretch of the text."""
    row = [0] * (len(text) + 1)
    for wanted in pattern:
        above, row = row, [row[0] + 1]
        for at, letter in enumerate(text):
            row.append(min(above[at] + (letter != wanted), above[at + 1] + 1, row[at] + 1))
    return min(row)


@pytest.mark.parametrize("portable", [False, True])
def test_each_pattern_is_found_at_its_fewest_edits(monkeypatch, portable):
    if portable:
        monkeypatch.setenv("DLOCO_PORTABLE", "1")
    generator = random.Random(1)
    texts = ["".join(generator.choices("ACGTN", [9, 9, 9, 9, 1], k=length)) for length in (0, 5, 70, 120, 121)]
    patterns = ["".join(generator.choices("ACGT", k=length)) for length in (1, 2, 8, 20, 33, 63, 64)]
    texts.append("".join(pattern[1:] for pattern in patterns))
    allowed = [len(pattern) * 2 // 5 for pattern in patterns]
    found = {}
    for row, begin, end, edits, kind in zip(*find_patterns(from_texts(texts), patterns, allowed), strict=True):
        assert fewest_edits(patterns[kind], texts[row][begin:end]) == edits
        found[row, kind] = min(edits, found.get((row, kind), edits))
    best = {(row, kind): fewest_edits(one, text) for row, text in enumerate(texts) for kind, one in enumerate(patterns)}
    assert found == {(row, kind): edits for (row, kind), edits in best.items() if edits <= allowed[kind]}


def test_kmers_span_no_unknown_base_and_no_two_reads():
    def number(text):
        return int("".join(str(ALPHABET.index(letter)) for letter in text), 4)

    expected = [("ACG", 0), ("CGT", 0), ("GGA", 0), ("TTC", 3)]
    listed = zip(*list_kmers(from_texts(["ACGTNGGA", "", "CA", "TTC"]), 3), strict=True)
    assert list(listed) == [(number(kmer), number(reverse_complement(kmer)), row) for kmer, row in expected]


@pytest.mark.parametrize("portable", [False, True])
def test_a_screen_turns_away_just_what_holds_a_pattern(monkeypatch, portable):
    if portable:
        monkeypatch.setenv("DLOCO_PORTABLE", "1")
    generator = random.Random(2)
    patterns = {"".join(generator.choices("ACGT", k=length)): length // 5 for length in [*range(8, 24), 32, 33, 40]}
    texts = ["".join(generator.choices("ACGT", k=length)) for length in range(0, 120, 3)]
    texts += [reverse_complement(pattern)[1:] for pattern in patterns]
    expected = [
        all(
            fewest_edits(one, side) > edits
            for one, edits in patterns.items()
            for side in (text, reverse_complement(text))
        )
        for text in texts
    ]
    assert Screen(patterns).passes(from_texts(texts)).tolist() == expected and 5 < sum(expected) < 40
