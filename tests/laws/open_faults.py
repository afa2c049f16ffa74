"""Known breaches of the laws, each with the tests that it fails. A test that passes must leave this table."""

OPEN_FAULTS = {
    "Just after a change of load, the r* bounds on remaining life and on survival are not inverses": [
        "test_the_bound_on_survival_at*[a level of run-outs: quantile given under loads, auto]"
    ],
}
