from mt.decode.results.translation import Node
from mt.evaluate.discontinuity import Findings, Gap, SideFindings


def derivation(*nodes):
    return [Node(None, children, source, target, ()) for children, source, target in nodes]


def test_a_gaps_depth_counts_the_steps_to_the_node_that_fills_all_of_it():
    yields = [((0, 6),), ((0, 2), (4, 6)), ((0, 1), (4, 5))]
    found = SideFindings.of(yields, {1: 0, 2: 1})
    assert found == SideFindings(2, (Gap(size=2, depth=1), Gap(size=3, depth=2)), ill_nested=0)


def test_interleaved_yields_are_ill_nested_and_wrapped_ones_are_not():
    root, parents = ((0, 5),), {1: 0, 2: 0}
    assert SideFindings.of([root, ((0, 1), (2, 3)), ((1, 2), (3, 4))], parents).ill_nested == 1
    assert SideFindings.of([root, ((0, 1), (4, 5)), ((1, 2), (3, 4))], parents).ill_nested == 0


def test_blocks_that_touch_leave_no_gap_in_either_order():
    found = SideFindings.of([((0, 4),), ((1, 2), (0, 1)), ((2, 3), (3, 4))], {1: 0, 2: 0})
    assert found == SideFindings(0, (), 0)


def test_two_rules_that_wrap_each_other_make_a_bonbon():
    # The root's words are "b" and "b _ b", its child's "a _ a" and "a"; the last word is apart.
    found = Findings.of(
        derivation(
            ((1, 3), ((0, 4),), ((0, 4),)),
            ((2,), ((0, 3),), ((0, 3),)),
            ((), ((0, 1), (2, 3)), ((1, 2),)),
            ((), ((3, 4),), ((3, 4),)),
        )
    )
    assert [each.kind for each in found.configurations] == ["bonbon"]
    assert (found.source.constituents, found.target.constituents) == (1, 0)
    assert (found.units, found.complex_units) == (3, 2)


def test_a_continuous_rule_around_its_child_is_not_complex():
    found = Findings.of(derivation(((1,), ((0, 3),), ((0, 3),)), ((), ((1, 2),), ((0, 1),))))
    assert (found.configurations, found.source.gaps, found.units) == ((), (), 2)
