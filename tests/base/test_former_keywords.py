"""Calls written for the first release still work where a parameter or an attribute has a new name."""

import inspect
from dataclasses import replace
from importlib import import_module

import numpy as np

from sideman.base.former_names import RENAMED_ATTRIBUTES, RENAMED_PARAMETERS
from sideman.corpus.kits.instruments import KitPiece
from sideman.solver.compiled import kernels
from sideman.solver.constraints import Distance
from sideman.solver.cost_terms import CostTerms
from sideman.solver.domain import Domain
from sideman.solver.picker import Picker
from sideman.solver.sequence import VariableSequence
from sideman.solver.table import Table


def test_a_constraint_a_picker_and_a_kernel_take_their_former_keywords():
    table = Table({"x": [0, 2]})
    terms = CostTerms(table)
    rule = Distance(name="x", column="x", target=2)
    rule.write(tape=terms, line=VariableSequence(table, 1), at=0, before=(), weight=1)
    domain = Domain(table, np.arange(2), {})
    assert Picker(table).costs(domain, tape=terms).tolist() == [4, 0]

    costs = np.zeros(64, np.float32)
    pool = np.zeros((2, 2), np.float32)
    numbers = np.array(terms.terms, np.float32)
    kernels.price_all(tape=numbers, data=domain.data, pool=pool, scratch=costs.copy(), costs=costs)
    assert costs[:2].tolist() == [4, 0]


def test_a_dataclass_keeps_its_former_field():
    piece = KitPiece(name="kick", takes=(1,))
    assert piece.samples == piece.takes == (1,)
    assert replace(piece, takes=(2,)).samples == (2,)


def test_the_tables_name_only_what_exists():
    for name, renamed in RENAMED_PARAMETERS.items():
        source = inspect.getsource(import_module(f"sideman.{name}"))
        assert all(f"{present}: " in source for present in renamed.values()), name
    for name, attributes in RENAMED_ATTRIBUTES.items():
        for owner, former, present in attributes:
            kind = getattr(import_module(f"sideman.{name}"), owner)
            assert isinstance(getattr(kind, former), property)
            assert present in inspect.getsource(kind)
