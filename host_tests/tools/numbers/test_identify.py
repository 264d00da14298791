"""identify, for the numbers that installers have. The figures are model-labelled."""

import random
import shlex

import pytest

from rwdbridge import assignments
from rwdbridge.config import Config
from rwdbridge.numbers import finder, tags
from rwdbridge.ui import form
from support import ADATIS, h10301, wrap

EM = ("1B4EC47E21", "6D17DA9C35")
UID7 = ("04A71C5E3B6D80", "0439E2D1724F81")
FOBS = ("1B00C47E21", "3D005A9C17")
FOB_FRAMES = (h10301(196, 32289), h10301(90, 39959))
LOW_23 = (h10301(68, 32289), h10301(90, 39989))


def in_34_bits(*numbers):
    return tuple(wrap(f"{number:032b}") for number in numbers)


# Each kind has two tags as typed, the numbers wanted for them, their IDs, and the right frames.
KINDS = {
    "byte 0": (EM, ("027.32289", "109.39989"), EM, (h10301(27, 32289), h10301(109, 39989))),
    "byte 1": (EM, ("078.32289", "023.39989"), EM, (h10301(78, 32289), h10301(23, 39989))),
    "20 digits": (
        EM,
        ("13080702020307140804", "11061408051103091012"),
        EM,
        (f"{0xD872237E84:040b}", f"{0xB6E85B39AC:040b}"),
    ),
    "23 bits, apart": (EM, ("68,32289", "90,39989"), EM, LOW_23),
    "23 bits, together": (EM, ("4488737", "5938229"), EM, LOW_23),
    "last 8 digits": (
        ("7AC41E93", "B25D08F6"),
        ("59673235", "92441590"),
        ("7AC41E93", "B25D08F6"),
        in_34_bits(2059673235, 2992441590),
    ),
    "first four": (UID7, ("04A71C5E", "0439E2D1"), UID7, in_34_bits(0x04A71C5E, 0x0439E2D1)),
    "first four, reversed": (
        UID7,
        ("1578936068", "3521263876"),
        UID7,
        in_34_bits(1578936068, 3521263876),
    ),
    "first four, decimal": (UID7, ("78060638", "70902481"), UID7, in_34_bits(78060638, 70902481)),
    "88 first": (UID7, ("8804A71C", "880439E2"), UID7, in_34_bits(0x8804A71C, 0x880439E2)),
    "88 last": (UID7, ("1CA70488", "E2390488"), UID7, in_34_bits(0x1CA70488, 0xE2390488)),
    "printed, joined": (("0012877345", "0005938199"), ("19632289", "09039959"), FOBS, FOB_FRAMES),
    "printed, the same": (("0012877345", "0005938199"), ("12877345", "5938199"), FOBS, FOB_FRAMES),
    "label shown": (FOBS, ("0012877345 196,32289", "0005938199 090,39959"), FOBS, FOB_FRAMES),
    "label typed": (
        ("0012877345 196,32289", "0005938199 090,39959"),
        ("196:32289", "90:39959"),
        FOBS,
        FOB_FRAMES,
    ),
    "XOR byte": (("1B00C47E2180", "3D005A9C17EC"), ("0012877345", "0005938199"), FOBS, FOB_FRAMES),
}


def sent(settings, tag):
    return tags.frames(Config(settings).encoder, bytes.fromhex(tag))


def best(*pairs):
    return finder.find(list(pairs)).matches[0]


@pytest.mark.parametrize("rows", [(0,), (1,), (0, 1)])
@pytest.mark.parametrize("kind", KINDS)
def test_the_first_answer_serves_both_tags(run, kind, rows):
    typed, shown, ids, frames = KINDS[kind]
    words = [word for row in rows for word in ("--tag", typed[row], "--shown", shown[row])]
    answer = run("identify", "--json", *words).json["matches"][0]
    assert [sent(answer["config"], tag) for tag in ids] == [[frame] for frame in frames]
    assert answer["frames"] == [frames[rows[0]]]


@pytest.mark.parametrize("before", [ADATIS, {"facility": 9, "id_bytes": [1, 2]}])
@pytest.mark.parametrize("kind", ["byte 0", "23 bits, apart", "88 first", "printed, joined"])
def test_the_line_and_the_form_apply_every_answer(kind, before):
    typed, shown, ids, _ = KINDS[kind]
    answers = finder.find([(typed[0], shown[0])]).matches[:3]
    assert answers
    for answer in answers:
        line = assignments.command_for(answer["config"])
        assert "'" not in line, "Windows would pass the quotation marks on"
        assert sent(assignments.apply(before, shlex.split(line)[3:]), ids[0]) == answer["frames"]
        assert sent(form.from_form(form.changes_for(answer["config"])), ids[0]) == answer["frames"]


def test_it_says_which_reading_fitted(run):
    out = run("identify", "--tag", "0002821060", "--shown", "43,3012").out
    assert out.startswith('{"format": "h10301"}')
    assert "read as the decimal number printed on the tag (the ID ends in 002B0BC4)" in out
    assert (
        "read as an ID in hex" in run("identify", "--tag", "0002821060", "--shown", "130,4192").out
    )
    assert "read as" not in run("identify", "--tag", "2C07539AB4", "--shown", "83,39604").out


def test_digits_that_fit_both_ways_are_marked_until_the_user_says_which(run):
    either = finder.find([("0122919604", "0122919604")])
    assert either.matches[0]["unproven"] and "--printed" in either.advice
    for option, text, way in (
        ("--printed", "0122919604", "printed"),
        ("--tag", "0x0122919604", "hex"),
    ):
        matches = run("identify", "--json", option, text, "--shown", "0122919604").json["matches"]
        assert {match["read_as"][0]["way"] for match in matches} == {way}


@pytest.mark.parametrize(
    ("first", "second"),
    [
        (("2C07539AB4", "12,39604"), (EM[0], "12,32289")),  # The facility is fixed.
        ((EM[0], "27,32289"), (EM[1], "109,39989")),  # The facility is byte 0.
        (("2C00539AB4", "5479092"), (EM[0], "12877345")),  # It may be 24 bits or 32.
    ],
)
def test_what_one_tag_cannot_prove_a_second_can(run, first, second):
    out = run("identify", "--tag", first[0], "--shown", first[1]).out
    assert "Unproven" in out.splitlines()[2] and "a second tag" in out.splitlines()[-1]
    assert best(first, first)["unproven"]
    assert not best(first, second)["unproven"] and not finder.find([first, second]).advice


def test_the_usual_answer_is_not_marked_but_chance_fits_are():
    first, *others = finder.find([("2C07539AB4", "5479092")]).matches
    assert not first["unproven"]
    assert next(m for m in others if m["config"] == {"format": "c1k48s"})["unproven"]
    assert best(("2C07539AB4", "39604"))["unproven"]


def test_two_tags_of_one_batch_cannot_tell_byte_0_from_a_fixed_facility():
    matches = finder.find([(EM[0], "27,32289"), ("1B17DA9C35", "27,39989")]).matches
    assert {"format": "h10301", "facility": 27} in [match["config"] for match in matches]
    assert all(match["unproven"] for match in matches)


def test_no_answer_for_a_label_depends_on_a_byte_that_it_lacks():
    answers = finder.find([("0122919604", "0122919604")], is_printed=True).matches
    assert len(answers) > 1
    for answer in answers:
        for tag in ("2C07539AB4", "D307539AB4"):
            assert sent(answer["config"], tag) == answer["frames"]


def test_a_system_that_is_made_up_is_found_and_foretold():
    """Three tags of a system that is written out here must give the right frame for a fourth."""
    systems = [
        lambda n: ((n >> 32), n & 0xFFFF),
        lambda n: ((n >> 24) & 0xFF, n & 0xFFFF),
        lambda n: ((n >> 16) & 0x7F, n & 0xFFFF),
        lambda n: ((n >> 16) & 0xFF, n & 0xFFFF),
        lambda n: (201, n & 0xFFFF),
        lambda n: ((n >> 8) & 0xFF, (n >> 8) & 0xFF00 | (n >> 24) & 0xFF),
    ]
    chance = random.Random(1)
    for system in systems * 3:
        *known, new = (chance.getrandbits(40) | (1 << 23) * (i == 0) for i in range(4))
        answer = best(*((f"0x{n:010X}", "{},{}".format(*system(n))) for n in known))
        assert sent(answer["config"], f"{new:010X}") == [h10301(*system(new))]


def test_when_nothing_fits(run):
    assert "allow add TAG --card N" in run("identify", "--tag", EM[0], "--shown", "1041").out
    assert "lacks the ID's first" in run("identify", "--printed", "12877345", "--shown", "7").out
    assert "fits alone" in finder.find([(EM[0], "1,32289"), (EM[1], "2,39989")]).advice


@pytest.mark.parametrize(
    "text",
    ["0122919604", "122919604", "05479092", "083,39604", "083.39604", "0122919604 083,39604"]
    + ["00189101480628", "03041400121005090213"],
)
def test_encode_takes_each_printed_number(run, text):
    assert run("encode", "--printed", text, "--json").json["frames"] == [h10301(83, 39604)]


def test_encode_gives_no_spelling_that_the_label_cannot_know(run):
    written = run("encode", "--printed", "083,39604", "--json").json["written"]
    assert written["8 digits"] == "05479092" and "10 digits" not in written
    assert "13080702020307140804" in run("encode", "--tag", EM[0]).out


@pytest.mark.parametrize("command", ["encode", "sim"])
def test_other_commands_say_how_they_read_a_tag(run, command):
    err = run(command, "--tag", "0002821060").err
    assert "read as an ID in hex, not as the decimal number" in err and "002B0BC4" in err
    for plain in ("0x0002821060", "2C07539AB4", "9999999999"):
        assert "read as" not in run(command, "--tag", plain).err
    for text, way in (("0002821060 043,03012", "whole label"), ("01002B0BC4E5", "XOR byte")):
        result = run(command, "--tag", text, "--json")
        assert way in result.err and h10301(43, 3012) in result.out


def test_eight_digits_that_can_be_two_tags_name_both(run):
    err = run("encode", "--printed", "08339604").err
    assert "7F4094" in err and "539AB4" in err


def test_encode_takes_id_bytes_and_a_byte_order(run):
    ask = ("encode", "--json", "--tag", EM[0], "--id-bytes")
    assert run(*ask, "0,3,4").json["frames"] == [h10301(27, 32289)]
    assert run(*ask, "4,3,1", "--byte-order", "reverse_bytes").json["frames"] == [h10301(78, 32289)]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("encode --printed 0122919604 --format plain40", "whole ID"),
        ("encode --printed 0122919604 --id-bytes 0,1,2", "whole ID"),
        ("encode --printed 083,39604 --format h10306", "whole ID"),
        ("encode --printed 4294967296", "10 digits"),
        ("encode --printed 2C07539AB4", "10 digits"),
        ("encode --printed 256,1", "10 digits"),
        ("encode --tag 1B00C47E2181", "XOR"),
        ("encode --tag '0002821060 043,03013'", "not the same tag"),
        ("encode --tag 7AC41E93 --id-bytes 0,4", "byte 4"),
        ("encode --tag 7AC41E93 --id-bytes x", "list of places"),
        ("identify --shown 1", "--tag, --printed"),
        ("identify --tag 7AC41E93 --printed 1 --shown 1 --shown 1", "exactly one"),
        ("identify --tag 7AC41E9 --shown 1", "not a tag ID"),
    ],
)
def test_a_mistake_is_named(run, arguments, words):
    assert run(*shlex.split(arguments)).refused(words)
