"""Programs and files of the release, commit 37b4c79, give what they gave then. `generate.py` made the values."""

import json
import shutil
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

import latticeos as lo
from released import programs

PINNED = json.loads(Path(__file__).with_name("pinned.json").read_text(encoding="utf-8"))

# The states are well conditioned, so any converged solver on any processor agrees to this.
CALCULATION_TOLERANCE = 1e-8
# A search stops on the change of its cost, which is flat at the optimum; the last steps depend on rounding.
FIT_TOLERANCE = 1e-4
# Standard errors come from a Jacobian by finite differences, whose step a later release may choose otherwise.
STANDARD_ERROR_TOLERANCE = 1e-2

# A later release may warn where this one was silent.
pytestmark = pytest.mark.filterwarnings("ignore::latticeos.LatticeosWarning")


def assert_same(name, found, pinned, tolerance):
    found, pinned = np.asarray(found), np.asarray(pinned)
    assert found.shape == pinned.shape, name
    if pinned.dtype.kind == "f":
        np.testing.assert_allclose(found, pinned, rtol=tolerance, err_msg=name)
    else:
        assert found.tolist() == pinned.tolist(), name


@pytest.mark.parametrize("name", PINNED["calculations"])
def test_a_released_program_gives_the_same_numbers(name):
    found = programs.CALCULATIONS[name]()
    for result, pinned in PINNED["calculations"][name].items():
        assert_same(result, found[result], pinned, CALCULATION_TOLERANCE)


@pytest.mark.parametrize("name", PINNED["fits"])
def test_a_released_fit_finds_the_same_optimum(name):
    found = programs.fit_summary(programs.FITS[name]())
    for result, pinned in PINNED["fits"][name].items():
        tolerance = STANDARD_ERROR_TOLERANCE if result.startswith("standard_errors") else FIT_TOLERANCE
        assert_same(result, found[result], pinned, tolerance)


class RefusingExecutor(ThreadPoolExecutor):
    def submit(self, *args, **keywords):
        pytest.fail("a fit that the journal holds was run again")


def test_a_released_journal_resumes(tmp_path):
    journal = shutil.copy(programs.FILES / "journal.jsonl", tmp_path)
    with RefusingExecutor(1) as executor:
        fits = lo.fit_many(programs.journal_jobs(), executor=executor, journal=journal)
    assert [fit.name for fit in fits] == list(PINNED["journal"])
    for fit in fits:
        assert fit.resumed
        found = programs.fit_summary(fit)
        for result, pinned in PINNED["journal"][fit.name].items():
            assert_same(result, found[result], pinned, CALCULATION_TOLERANCE)


@pytest.mark.parametrize("name", PINNED["parameter keys"])
def test_parameters_keep_their_keys_and_order(name):
    assert list(programs.PARAMETRISED[name]().parameters) == PINNED["parameter keys"][name]


@pytest.mark.parametrize("name", PINNED["json keys"])
def test_a_command_loses_no_json_key(name):
    lost = set(PINNED["json keys"][name]) - set(programs.json_keys(programs.COMMANDS[name]))
    assert not lost


def test_every_program_is_pinned():
    assert PINNED["calculations"].keys() == programs.CALCULATIONS.keys()
    assert PINNED["fits"].keys() == programs.FITS.keys()
    assert PINNED["parameter keys"].keys() == programs.PARAMETRISED.keys()
    assert PINNED["json keys"].keys() == programs.COMMANDS.keys()
