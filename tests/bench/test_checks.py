"""The benchmark's own checks can fail. See README.md for the command."""

import tempfile
import unittest
from pathlib import Path

import digest
from report import targets
from results import Comparison, Results, Timing

INTEGER = "^^<http://www.w3.org/2001/XMLSchema#integer>"


def digest_of(text: str, dialect: digest.Dialect = digest.TERMS) -> str:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "rows")
        path.write_text(text, encoding="utf-8")
        return digest.of(path, dialect, any_rows=False)


class Digests(unittest.TestCase):
    ROWS = '?a\t?b\n<x:1>\t"é\\n"@fr\n_:p\t7\n<x:2>\t\n'

    def test_order_labels_and_number_forms_do_not_matter(self) -> None:
        same = f'b\ta\n\t<x:2>\n"07"{INTEGER}\t_:q\n"é\\n"@fr\t<x:1>\n'
        self.assertEqual(digest_of(self.ROWS), digest_of(same))

    def test_anything_else_does(self) -> None:
        changes = [("@fr", "@de"), ("7", "8"), ("7", '"7"'), ("\t\n", '\t""\n'), ("?b", "?c")]
        changes += [("<x:2>\t\n", "\t<x:2>\n"), ("_:p\t7\n", "_:p\t7\n" * 3)]
        for old, new in changes:
            with self.subTest(new):
                self.assertNotEqual(digest_of(self.ROWS), digest_of(self.ROWS.replace(old, new)))

    def test_virtuosos_rows_are_compared_as_text(self) -> None:
        ours = digest_of(self.ROWS, digest.TERMS_AS_TEXT)
        isql = "a;b\nx:1;%FFC3%FFA9%0A\nnodeID://b1;7\nx:2;\n"
        self.assertEqual(ours, digest_of(isql, digest.VIRTUOSO_ISQL))
        self.assertNotEqual(ours, digest_of(isql.replace("%0A", ""), digest.VIRTUOSO_ISQL))


def query(name: str, lbr: Timing, **peers: Timing) -> Comparison:
    return Comparison("paper", name, "lubm", "", lbr, peers=peers)


def first_target(*comparisons: Comparison) -> tuple[str, str]:
    sizes = {"paper": 6, "optional": 1, "everyday": 1}
    target = targets.of(Results({}, True, sizes, list(comparisons)))[0]
    return target.figure, target.verdict


class Verdicts(unittest.TestCase):
    def test_only_peers_with_the_same_rows_count(self) -> None:
        each = query("q1", Timing("ok", 2), a=Timing("disagrees", 1), b=Timing("ok", 8))
        self.assertEqual((each.speedup(), each.fault()), (4, None))

    def test_disagreeing_with_all_that_answered_fails_the_run(self) -> None:
        each = query("q1", Timing("ok", 2), a=Timing("disagrees"), b=Timing("timeout", 3000))
        self.assertEqual(each.fault(), "lbr disagrees with every peer that answered")

    def test_a_target_is_a_geometric_mean(self) -> None:
        leads = {"q1": 1, "q2": 8, "q3": 64}
        run = [query(name, Timing("ok", 1), a=Timing("ok", ms)) for name, ms in leads.items()]
        self.assertEqual(first_target(*run), ("8.00×", "**missed**"))
        self.assertEqual(first_target(*run[1:]), ("22.6×", "met on 2 of 3 queries"))

    def test_a_timeout_of_lbr_misses_it(self) -> None:
        slow = query("q1", Timing("timeout", 9000), a=Timing("ok", 5))
        fast = query("q2", Timing("ok", 1), a=Timing("ok", 500))
        self.assertEqual(first_target(slow, fast), ("none for Q1", "**missed**"))
