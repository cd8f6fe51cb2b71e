"""A long file is split in blocks, most of them by arrays. The cells must be the csv module's."""

import csv
import io

import numpy as np
import pytest

from optisample.core.io.tables.cells import gather_cells
from optisample.core.io.tables.rows import split_blocks
from optisample.core.samples.labels import distinct_counts, first_rows, group_numbers

PLAIN = ["", "<5", "12.5", "µg/kg", "Lead", "a name of more than eight bytes", "a name of more"]
ODD = ['5" core', "sand, wet", "two\nlines", "x" * 200]


@pytest.mark.parametrize("seed", range(6))
def test_blocks_give_the_cells_that_the_csv_module_does(seed):
    random = np.random.default_rng(seed)
    rows = [[f"S{row // 7}", *random.choice(PLAIN, 3).tolist(), str(row)] for row in range(9000)]
    for row in random.choice(len(rows), 2 * seed):
        rows[row][2] = str(random.choice(ODD))
    rows[5000 + seed] = [""] * 5
    file = io.StringIO()
    quoting = csv.QUOTE_ALL if seed % 2 else csv.QUOTE_MINIMAL
    csv.writer(file, lineterminator="\n", quoting=quoting).writerows(rows)
    lines = file.getvalue().splitlines(keepends=True)
    blocks = ["".join(lines[start : start + 100]) for start in range(0, len(lines), 100)]
    found = [row.cells for row in gather_cells(split_blocks(blocks), "table").rows()]
    assert found == [[cell.replace("\n", " ") for cell in row] for row in rows if any(row)]


@pytest.mark.parametrize("spread", [3, 50, 10**9])
def test_groups_are_those_of_a_dictionary(spread):
    random = np.random.default_rng(spread)
    first, second = random.integers(-1, spread, (2, 400))
    numbers = {}
    expected = [numbers.setdefault(pair, len(numbers)) for pair in zip(first, second)]
    groups = group_numbers(first, second)
    assert groups.tolist() == expected
    assert first_rows(groups).tolist() == [expected.index(group) for group in range(len(numbers))]
    counts = [len(set(second[first == key])) for key in first]
    assert distinct_counts(group_numbers(first), second).tolist() == counts
