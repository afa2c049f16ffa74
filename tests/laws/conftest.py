from fnmatch import fnmatchcase

import pytest

from tests.laws.asking import READ
from tests.laws.kinds import KINDS, Published
from tests.laws.open_faults import OPEN_FAULTS


@pytest.fixture(autouse=True)
def _published_table(request, outside):
    given = getattr(request.node, "callspec", None)
    kind = given and (given.params["case"].kind if "case" in given.params else given.params.get("kind"))
    if kind and isinstance(table := KINDS[kind].table, Published) and table.name not in READ:
        columns = outside(table.name)
        READ[table.name] = {name: columns[name] for name in columns.dtype.names}


def pytest_itemcollected(item):
    for fault, tests in OPEN_FAULTS.items():
        if any(fnmatchcase(item.name, test.replace("[", "[[]")) for test in tests):
            item.add_marker(pytest.mark.xfail(reason=fault, strict=True))
