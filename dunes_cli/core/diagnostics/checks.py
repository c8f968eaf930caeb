"""The checks of fit, in the order in which they run, and how their findings make one diagnosis."""

from collections.abc import Callable, Collection, Mapping, Sequence

from dunes_cli.core.diagnostics import (
    dependent_rows,
    echoes,
    moving_mean,
    noise,
    one_way,
    own_value,
    rounding,
    runs,
)
from dunes_cli.core.diagnostics.case import Case, Finding, Remedy
from dunes_cli.core.errors import Caveat

# Each check presumes that what the earlier ones found has been mended.
CHECKS: tuple[Callable[[Case], Finding | None], ...] = (
    rounding.diagnose,
    rounding.diagnose_derived,
    runs.diagnose_means,
    moving_mean.diagnose,
    moving_mean.diagnose_table,
    dependent_rows.diagnose,
    noise.diagnose_skew,
    noise.diagnose_changing,
    noise.diagnose_tails,
    runs.diagnose_graphs,
    echoes.diagnose,
    own_value.diagnose,
    one_way.diagnose,
)


def diagnose(case: Case, applied: Mapping[str, Remedy]) -> list[Finding]:
    """The findings, as far as the first that would mislead the later checks."""
    findings: list[Finding] = []
    for check in CHECKS:
        finding = check(case)
        if finding and not any(finding.code in earlier.explains for earlier in findings):
            findings.append(finding)
            if not finding.harmless and not (finding.remedy and finding.remedy.is_among(applied)):
                break
    return findings


def is_treated(finding: Finding, applied: Collection[str]) -> bool:
    return finding.remedy is not None and finding.remedy.name in applied


def bound_holds(findings: Sequence[Finding], applied: Collection[str]) -> bool:
    return all(
        one.harmless or (one.remedy and one.remedy.restores_bound and is_treated(one, applied))
        for one in findings
    )


def warnings_of(findings: Sequence[Finding], applied: Collection[str]) -> list[Caveat]:
    """For each cause, what was seen, what was done and one next step. Symptoms are left out."""
    caveats = []
    for finding in findings:
        treated = is_treated(finding, applied)
        if any(finding.code in other.explains for other in findings) or (
            treated and not finding.warns
        ):
            continue
        done = "" if finding.harmless else "Edges may be false or missed."
        if finding.remedy:
            done = finding.remedy.done if treated else f"No remedy was applied. {done}"
        message = " ".join(filter(None, (finding.cause, done, finding.advice)))
        caveats.append(Caveat(finding.code, message))
    return caveats
