import json
import pickle
from copy import deepcopy
from dataclasses import asdict, make_dataclass

import pandas as pd
import pytest

from analysis import storage
from analysis.pairs import Pair, Pairs, all_pairs

ROWS = (
    Pair("A", "B", 1.0, 2.0, 0.01, 0.02, 0.5),
    Pair("A", "C", 3.0, 0.0, 0.03, 0.0, None),
    Pair("B", "C", 2.0, 4.0, 0.02, 0.04, 0.5),
)
PAIRS = Pairs.between("ABC", *all_pairs(3), [1, 3, 2], [2, 0, 4], 100)


def test_pairs_read_like_a_tuple():
    assert (tuple(PAIRS), len(PAIRS), PAIRS[-1], PAIRS[1]) == (ROWS, 3, ROWS[2], ROWS[1])
    assert PAIRS == ROWS == PAIRS == Pairs.of(ROWS) == pickle.loads(pickle.dumps(PAIRS))
    assert ROWS[:2] != PAIRS
    assert (PAIRS[1:], (1,) + PAIRS, PAIRS + ROWS) == (ROWS[1:], (1, *ROWS), ROWS * 2)  # noqa: RUF005
    assert (hash(PAIRS), repr(PAIRS), PAIRS.index(ROWS[2])) == (hash(ROWS), repr(ROWS), 2)
    assert (bool(Pairs()), Pairs()) == (False, ())
    assert pd.DataFrame(PAIRS)["other"].tolist() == ["B", "C", "C"]
    with pytest.raises(IndexError):
        PAIRS[3]


def test_a_program_for_release_1_finds_a_tuple():
    holder = make_dataclass("Holder", ["pairs"])
    assert isinstance(PAIRS, tuple)
    assert json.dumps(asdict(holder(PAIRS))) == json.dumps(asdict(holder(ROWS)))
    assert deepcopy(PAIRS) == ROWS


def test_the_pairs_of_some_results():
    assert PAIRS.with_any_of(["B"]) == ROWS[::2]
    assert Pairs().with_any_of(["B"]) == ()


@pytest.mark.parametrize("pairs", [PAIRS, ROWS, ()])
def test_pairs_are_stored_without_loss(pairs):
    assert storage.load(Pairs, storage.dump(Pairs, pairs)) == pairs


def test_rows_stored_by_release_1_are_read():
    row = {"lab": "A", "other": "C", "d": 3.0, "U_d": 0.0, "d_rel": 0.03, "U_d_rel": 0.0, "En": None}
    assert storage.load(Pairs, json.dumps([row])) == (ROWS[1],)
