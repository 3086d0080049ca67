"""Running a model directly, for tests that need single runs."""

from sweep.study.job import Job, as_draft


class Bench:
    """A study's model, prepared for some policies. `study` takes the keys of a study file."""

    def __init__(self, policies=({},), **study):
        self.policies = list(policies)
        scenarios = {f"p{number:04}": policy for number, policy in enumerate(self.policies)}
        self.job = Job.of(as_draft({**study, "scenarios": scenarios}))
        self.policies = [self.job.plan.scenarios[name] for name in scenarios]
        self.simulator = self.job.model.prepare(self.job.setup, self.job.precomputed)

    @property
    def network(self):
        return self.job.setup.networks[0]

    def runs(self, policy=0, replicates=(0,)):
        return [self.job.plan.run(self.policies[policy], r) for r in replicates]

    def outcomes(self, policy=0, replicates=(0,)):
        return self._in_chunks(self.simulator.simulate, self.runs(policy, replicates))

    def courses(self, policy=0, replicates=(0,)):
        return self._in_chunks(self.simulator.courses, self.runs(policy, replicates))

    def _in_chunks(self, method, runs):
        width = self.job.model.width
        return [one for i in range(0, len(runs), width) for one in method(runs[i : i + width])]
