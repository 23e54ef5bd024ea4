from tauten.testing import check_dominance


def test_banded_is_lawful():
    check_dominance("banded")
