"""Verifying."""

from dataclasses import replace

from mapf._checking import Report, Violation, check
from mapf._errors import InputError
from mapf._model import Plan
from mapf._model.result import Result
from mapf._system.output import PathLike


def verify(plan: Plan | Result, *, certificate: PathLike | None = None) -> Report:
    """Check a plan or a result against its instance; with a certificate, that it is optimal."""
    if isinstance(plan, Result):
        if plan.plan is None:
            raise InputError(f"there is no plan to verify: the status is {plan.status}")
        plan = plan.plan
    if not isinstance(plan, Plan):
        raise InputError(f"expected a Plan or a Result, not {type(plan).__name__}")
    report = check(plan)
    if certificate is None or not report.valid:
        return report
    from mapf._proofs import checking

    cost = getattr(report, plan.instance.objective)
    try:
        proven = checking.check_certificate(plan.instance, cost, certificate)
        return replace(report, certified=proven)
    except checking.Rejected as why:
        rejection = Violation("certificate", f"the certificate is rejected: {why}")
        return replace(report, violations=(rejection,))
