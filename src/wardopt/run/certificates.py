"""Saves the evidence for a run's bound, and has a problem's checker verify it."""

import math
from fractions import Fraction
from typing import Any

from wardopt.core.certificate import Certificate, Checked, FaultyEvidenceError, Tell, Verification
from wardopt.core.document import parse_document
from wardopt.core.evaluation import Number
from wardopt.core.goals import show
from wardopt.core.instance import Instance
from wardopt.core.ledger import Proofs
from wardopt.core.problems import problem_of
from wardopt.core.result import Result
from wardopt.io.errors import InputError
from wardopt.io.source import PathArgument, Source
from wardopt.io.writing import ensure_writable
from wardopt.run.plan import Plan
from wardopt.run.registry import registered_method

_PLAY = 1e-6
"""A plan is scored in doubles and may pass a limit by a hair, so it can be below an exact bound."""


def check_can_certify(instance: Instance, plan: Plan, path: PathArgument) -> None:
    able = problem_of(instance).certifying_methods(instance)
    if not any(plan.method is registered_method(instance.problem, name) for name in able):
        others = (
            f"use {' or '.join(able)}" if able else f"nor has any method for {instance.problem}"
        )
        label = plan.preset or plan.method.name
        raise InputError(f"{label} has no certificate to give for this instance; {others}")
    if plan.strategy is not None:
        raise InputError(
            "a run by windows, by tiers or online has no bound, and so no certificate to give"
        )
    ensure_writable(path)


def save_certificate(result: Result, proofs: Proofs, path: PathArgument) -> str:
    """Returns a remark for the result, if the certificate shows less than the result says."""
    if result.disputes:
        return "a run with a contradiction has no certificate to give"
    bound, evidence = max((proof() for proof in proofs), key=lambda pair: pair[0], default=(0, {}))
    if result.objective is not None:
        bound = min(bound, result.objective)
    Certificate[Any](
        problem=result.problem,
        instance=result.instance,
        method=result.label,
        bound=None if bound == math.inf else _rounded_down(Fraction(bound)),
        decision=result.decision,
        evidence=evidence,
    ).save(path)
    reported = math.inf if result.status == "infeasible" else result.bound or 0
    if bound >= reported - result.tolerance:
        return ""
    return (
        f"the certificate has the bound {show(bound)}; for the rest there is only a solver's word"
    )


def verify(
    instance: Instance,
    certificate: PathArgument,
    *,
    root: bool = False,
    progress: Tell | None = None,
) -> Verification:
    """Recompute a certificate's bound in exact arithmetic, with code that no method uses.

    Args:
        instance: The one that was solved.
        certificate: The file that `solve(..., certificate=)` saved.
        root: Check only the bound that it claims for the root, however far the search branched.
        progress: Called with a line of text after each step.

    Returns:
        The verified bound, and whether it supports the claim.

    Raises:
        InputError: If the file is no certificate, or belongs to another instance.
    """
    problem, source = problem_of(instance), Source.open(certificate, largest=None)
    if "evidence" not in (data := source.json()):
        raise InputError(f"{certificate}: not a certificate; `solve --certificate FILE` saves one")
    header = parse_document(Certificate[dict[str, Any]], source, data)
    if header.instance.digest != instance.digest or problem.evidence_type is None:
        raise InputError(
            f"{certificate}: this certificate belongs to another instance, or other parameters: "
            f"{header.instance.name!r}"
        )
    evidence = parse_document(Certificate[problem.evidence_type], source, data).evidence  # type: ignore[name-defined]
    claimed = getattr(evidence, "root_bound", header.bound) if root else header.bound
    try:
        exact, fault = problem.check_evidence(
            instance, evidence, claimed, root, progress or (lambda line: None)
        )
    except FaultyEvidenceError as error:
        exact, fault = Checked(Fraction(0), str(error))
    slack, objective = Fraction(problem.goals.tolerance), _score(instance, header)
    supported = exact is None or (claimed is not None and exact >= Fraction(claimed) - slack)
    if objective is not None and (exact is None or exact > objective * (1 + _PLAY) + slack):
        supported, fault = False, f"its own answer of {show(objective)} is below the bound"
    elif objective is not None and exact is not None:
        exact = min(exact, Fraction(objective))
    return Verification(
        supported=supported,
        claimed=claimed,
        bound=None if exact is None else _rounded_down(exact),
        infeasible=exact is None,
        objective=objective,
        optimal=supported
        and None not in (exact, objective)
        and (exact or 0) >= (objective or 0) - slack,
        message="" if supported else fault or "the multipliers give a lower bound than is claimed",
    )


def _score(instance: Instance, certificate: Certificate[Any]) -> Number | None:
    problem = problem_of(instance)
    try:
        decision = certificate.decision and problem.decision(instance, certificate.decision)
    except InputError:
        return None
    found = problem.judge(instance, decision) if decision else None
    is_sound = found is not None and found.feasible and not found.disputes
    return found.objectives[problem.goals.single or ""] if found and is_sound else None


def _rounded_down(exact: Fraction) -> Number:
    if exact.denominator == 1:
        return int(exact)
    return near if (near := float(exact)) <= exact else math.nextafter(near, -math.inf)
