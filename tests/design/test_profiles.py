import pytest
from helpers import PROFILES, random_bytes, recover, strands_of

import dloco_cli as dloco
from dloco_cli.design.profiles import shipped_books

TEXT = "# für Tests\nm: 33\nell: 2\nK: 6\ngc: [0.45, 0.55]\n"


@pytest.mark.parametrize("name", PROFILES)
def test_shipped_profiles_are_safe(name):
    profile = dloco.load_profile(name)
    assert dloco.find_collision(profile.m, profile.ell, profile.R) is None
    assert profile.gc == (0.4, 0.6)


def test_the_decoder_knows_the_shipped_codes():
    assert shipped_books().numbers == {one.name: (one.m, one.ell, one.K, one.R) for one in dloco.list_profiles()}


def test_shipped_lengths():
    lengths = {"default": 200, "dense": 152, "no-repeat": 200, "paper-320": 320, "paper-400": 400, "robust": 150}
    lengths |= {"short": 80, "single-read": 196}
    assert {profile.name: profile.length for profile in dloco.list_profiles()} == lengths


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_a_profile_from_a_windows_editor(here, encoding):
    (here / "mine.yaml").write_bytes(TEXT.replace("\n", "\r\n").replace("K: ", "K:\t").encode(encoding))
    assert dloco.load_profile("mine.yaml") == dloco.Profile(33, 2, 6, 8332, gc=(0.45, 0.55), name="mine")


def test_a_custom_profile(here):
    (here / "mine.yaml").write_text(TEXT + "primers: truseq\nredundancy: 0.5\n")
    data = random_bytes(5000)
    strands = strands_of(data, profile="mine.yaml")
    assert all(s.startswith("ACACGACGCTC") and 0.45 <= sum(map(s[20:-21].count, "GC")) / 216 <= 0.55 for s in strands)
    assert recover(strands)[0] == data
    assert recover(strands[::2], profile="mine.yaml")[0] == data
    assert recover([strand[20:-21] for strand in strands], profile="mine.yaml")[0] == data


def test_numbers_are_read_as_people_write_them(here):
    (here / "mine.yaml").write_text('m: 047\nell: "2"\nK: 4\nR: 80,993\nredundancy: 30%\ndescription: 2026-01-01\n')
    assert dloco.load_profile("mine.yaml") == dloco.Profile(47, 2, 4, 80993, 0.3, name="mine", description="2026-01-01")


def test_overrides():
    assert dloco.load_profile(m=47).R == 22886
    assert dloco.load_profile(m=47, R=49981 + 31012).R == 80993
    assert dloco.load_profile(K=4).R == dloco.load_profile(m=37).R == 49981


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (TEXT + "lenght: 200", "unknown key 'lenght'"),
        (TEXT + "R: big", "R must be a whole number, not 'big'"),
        (TEXT + "R: true", "R must be a whole number"),
        (TEXT + "redundancy: 20", "redundancy is a share"),
        (TEXT + "m: 35", "m stands twice"),
        ("m: 55\nell: 2\nK: 5\nR: 114088", "R = 114088 is unsafe"),
        ("m: 17\nell: 2\nK: 2", "too small for an archive"),
        ("m: 37\nell: 4\nK: 5", "must be 1, 2 or 3"),
        ("m: 300\nell: 2\nK: 1", "from 2 to 256"),
        ("m: 37\nell: 2\nK: 0", "K must be"),
        ("m: 37\nell: 2", "K is missing"),
        (TEXT.replace("0.45, 0.55", "40, 60"), "gc must be"),
        ("m: [", "not valid YAML"),
        ("", "YAML mapping"),
        ("#" * 70_000, "larger than the limit"),
    ],
    ids=range(15),
)
def test_a_bad_profile_is_named(here, text, cause):
    (here / "bad.yaml").write_text(text)
    with pytest.raises(dloco.OptionError, match=cause):
        strands_of(b"", profile="bad.yaml")
