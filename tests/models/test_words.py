"""Every model's words tell each parameter that alters what a policy does."""

import pytest

from sweep.driver.describe import in_force
from sweep.model.source import installed_models
from tests.models.test_contract import REPLICATES, benches


def told(model, values):
    """The policy's sentences, and the main assumptions with their values."""
    words = [m.words(values) for m in model.measures if in_force(m, [values])[0]]
    entries = [entry for own in model.assumptions(values).values() for entry in own]
    return words, [(entry, values.get(entry)) for entry in entries]


@pytest.mark.parametrize("name", installed_models())
def test_a_parameter_that_alters_a_policy_alters_the_words(name):
    """Such a parameter is a lever, or changes the policy's outcomes and not the baseline's."""
    untold, tried = set(), set()
    for bench in benches(name):
        model, plan = bench.job.model, bench.job.plan
        levers = {parameter.name for parameter in model.parameters if parameter.lever}
        whole = {f"{k}_{part}": k for k, parts in plan.parts.items() for part in parts}

        def outcomes(policy, bench=bench, plan=plan):
            return [bench.simulator.simulate([plan.run(policy, r)]) for r in REPLICATES]

        idle, (own, *changes) = plan.scenarios["baseline"], bench.policies
        usual, usual_idle, words = (
            outcomes(own),
            outcomes(idle),
            told(model, plan.run(own, 0).values),
        )
        for change in changes:
            names = {whole.get(key, key) for key in change}
            if told(model, plan.run(change, 0).values) != words:
                tried |= names
            elif outcomes(change) != usual and (
                names & levers or outcomes(idle | change) == usual_idle
            ):
                untold |= names
    assert not untold
    assert levers <= tried
