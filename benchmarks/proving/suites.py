"""The suites of cases. A case is known by its suite, its number and its set of seeds."""

from benchmarks.proving import graphs, logs, on_off, tables, terms
from benchmarks.proving.cases import Plan, Seed, drawn_departures

# A kind that is listed twice is drawn twice as often. A new kind belongs in a new suite.
SUITES = {
    "gaussian": ("log", "log", "log", "runs", "sweeps", *("table", "series") * 2, "table"),
    "on-off": on_off.KINDS,
    "terms": terms.KINDS,
}
# Each module has `catalogue(kind, family)`, its departures, and `case(plan)`.
MAKERS = {
    **dict.fromkeys(("log", "runs", "sweeps"), logs),
    **dict.fromkeys(("table", "series"), tables),
    **dict.fromkeys(on_off.KINDS, on_off),
    **dict.fromkeys(terms.KINDS, terms),
}


def plan_of(seed):
    kind = str(seed.rng("kind").choice(SUITES[seed.suite]))
    maker = MAKERS[kind]
    family = seed.ranked("family", getattr(maker, "FAMILIES", graphs.FAMILIES))[0]
    return Plan(seed, kind, family, drawn_departures(seed, maker.catalogue(kind, family)))


def case_of(plan):
    return MAKERS[plan.kind].case(plan)


def rebuild(number, suite="gaussian", seeds="develop"):
    """One case, to look into: `recover(case.data, **case.flags)` should find `case.truth`."""
    return case_of(plan_of(Seed(suite, number, seeds)))
