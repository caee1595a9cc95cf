from sideman.corpus.assemble import assemble
from sideman.corpus.grooves.notation import parse_grooves
from sideman.corpus.grooves.perform import perform
from sideman.drummer.setup.part_columns import cymbals, main_strokes


def test_the_main_strokes_leave_out_ghost_notes_at_any_level():
    text = "dynamics ppp ff\nhat x x x x\nsnare . X..g . X\nkick x .x g ."
    patterns = main_strokes(assemble(perform(parse_grooves(text, "x"), "x")))
    assert set(patterns["main_kick"].tolist()) == {1 | 1 << 6}
    assert set(patterns["main_snare"].tolist()) == {1 << 4 | 1 << 12}


def test_the_cymbal_is_the_one_that_keeps_the_time():
    text = (
        "dynamics mf\nfill\nhat xo xo x x\nfill\nride x x b x\npedal xx xx xx xx\nfill\ntom1 x x x x\nhat x"
    )
    assert cymbals(assemble(perform(parse_grooves(text, "x"), "x"))) == ["hat", "ride", "none"]
